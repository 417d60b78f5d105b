"""The search on a matrix. `plan.py` lists its steps, and `solve.py` puts it together."""
