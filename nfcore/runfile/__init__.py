"""The run file: plain HDF5 from which anyone can recompute the result."""
