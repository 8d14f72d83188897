"""Tapers with few parameters as variables."""
