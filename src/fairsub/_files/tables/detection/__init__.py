"""The first stage of reading a table, and the only one that guesses."""
