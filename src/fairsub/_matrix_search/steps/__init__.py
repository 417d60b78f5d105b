"""The steps of the search on a matrix, one to a file. `plan.py` puts them in order."""
