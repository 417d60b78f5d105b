"""Running the rules: by name, over many instances, or on a cluster."""
