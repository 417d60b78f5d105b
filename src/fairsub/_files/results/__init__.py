"""Saving and loading results and allocations."""
