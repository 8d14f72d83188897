"""Bayliss difference tapers."""
