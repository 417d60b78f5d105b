"""Compiled kernels. They trust their input."""
