"""Before measuring: the uncertainty to expect, the time that it takes, and what would help."""
