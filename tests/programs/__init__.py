"""Programs of the kinds that agents write, each beside an independent version in Python."""
