"""The kernels of the search behind `allocate`."""
