"""The Python entry points: the workers' pure functions, run in one process."""
