"""Instances: who values what."""
