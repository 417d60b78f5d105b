"""The steps of the search on an oracle, a file for each."""
