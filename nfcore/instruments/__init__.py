"""What a driver needs to talk to an instrument."""
