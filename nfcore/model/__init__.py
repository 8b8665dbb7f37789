"""The data that pass from step to step, and the base class of each kind of plugin."""
