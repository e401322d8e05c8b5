"""Turns the built programs into packages that need nothing of the machine that built them."""
