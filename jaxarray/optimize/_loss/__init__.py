"""The smoothed loss that the solver descends, compiled or in NumPy."""
