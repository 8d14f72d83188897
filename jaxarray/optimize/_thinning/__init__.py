"""Which elements are on, as a variable."""
