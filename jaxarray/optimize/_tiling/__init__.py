"""Which elements form each subarray, as a variable."""
