"""Describing a file without running it."""
