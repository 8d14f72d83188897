"""Shaped beams of a line: the contours, the two direct methods, and the measures of a result."""
