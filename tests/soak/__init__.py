"""A long mixed load on one daemon."""
