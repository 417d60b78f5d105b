"""Saying why the constraints cannot all be met."""
