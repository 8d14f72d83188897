"""The mean effect of random errors, in closed form."""
