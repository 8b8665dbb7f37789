"""Takes the readings: the only step that touches the world."""
