"""What the 8970 can do."""

LOWEST_HZ = 10e6
HIGHEST_HZ = {"8970A": 1500e6, "8970B": 1600e6, "8970B-020": 2047e6}
BANDWIDTH_HZ = 4e6
STATE_SECONDS = 0.05
"""The time taken to be spent on each state of the source, without smoothing."""
WORTH_SECONDS = STATE_SECONDS / 3
"""What that is worth: hot power is Y times cold power, and has the scatter of three readings."""
INPUT_GAINS = ("20 dB", "10 dB", "0 dB", "-10 dB", "-20 dB", "-30 dB")
"""The RF ranges R1 to R6."""
