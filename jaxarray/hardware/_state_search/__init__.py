"""The search among a phase shifter's states."""
