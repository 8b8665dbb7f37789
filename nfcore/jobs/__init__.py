"""The jobs that a user asks for, each joining recipe, acquire, reduce and run file."""
