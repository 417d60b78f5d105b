"""Relaxations of a problem. They give bounds, prices and first allocations."""
