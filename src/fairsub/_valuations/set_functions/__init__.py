"""Matroids, and quick marginal values for the ready-made valuations."""
