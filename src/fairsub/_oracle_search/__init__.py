"""The search on an `Oracle`: its own steps and plan, run by the driver of `_search`."""
