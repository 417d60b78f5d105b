"""One rule over many instances."""
