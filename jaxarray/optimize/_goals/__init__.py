"""What a design can be asked to achieve."""
