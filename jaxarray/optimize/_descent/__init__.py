"""Quasi-Newton descent: in NumPy on a CPU, and as one compiled loop on other devices."""
