"""Fuzzing of each parser."""
