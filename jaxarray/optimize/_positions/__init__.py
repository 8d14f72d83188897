"""Element positions as variables."""
