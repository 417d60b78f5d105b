"""The kinds of constraint, and the rows that they come down to."""
