"""The course of a solve: its starts, its stages and its checkpoints."""
