"""Runs the programs in ../kernels on mogd and on its peers."""
