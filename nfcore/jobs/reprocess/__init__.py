"""Results made again from a run's stored readings: to change them, or to verify them."""
