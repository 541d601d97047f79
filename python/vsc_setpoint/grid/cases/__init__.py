"""Grids from the files of other programs, each read into one `Network`."""
