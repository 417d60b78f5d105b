"""Results, and what can be measured and checked on them."""
