"""What every search shares: aims, objectives, bounds, steps, the clock and the driver."""
