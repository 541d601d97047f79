"""A study's verdict and its plots."""
