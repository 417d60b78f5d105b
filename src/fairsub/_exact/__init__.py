"""The CP-SAT model behind `optimal`."""
