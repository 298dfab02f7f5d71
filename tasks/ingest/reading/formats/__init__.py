"""A reader for each file format. All give the same grids of cells."""
