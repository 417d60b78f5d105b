"""The kernels of Squeeze and Balanced-Packing."""
