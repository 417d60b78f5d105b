"""Improving and repairing an allocation by small moves."""
