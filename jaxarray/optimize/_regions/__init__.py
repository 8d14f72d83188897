"""Sets of directions that goals apply to."""
