"""Elliott's patterns, in which each sidelobe has its own level."""
