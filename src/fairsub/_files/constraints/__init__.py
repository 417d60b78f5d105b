"""Constraints and shares that come from second files, columns and patterns."""
