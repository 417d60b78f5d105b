"""The turn-taking engines behind Squeeze and Balanced-Packing."""
