"""What a release made and offered, which every later build must open and keep."""
