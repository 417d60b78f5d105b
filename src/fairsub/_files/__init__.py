"""Reading instances, and storing results."""
