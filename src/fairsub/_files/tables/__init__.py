"""From a grid of cells to values."""
