"""Far-field files from solvers and measurements, one module a format."""
