"""From readings to a result: a pure function of the readings and the recipe."""
