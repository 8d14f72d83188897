"""Comparing the schemes that widen a transmit beam."""
