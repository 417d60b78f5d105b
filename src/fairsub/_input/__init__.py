"""Turning what a caller passes into checked matrices, counts and amounts."""
