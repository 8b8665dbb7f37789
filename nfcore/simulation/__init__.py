"""The simulated bench. It shares no equation with the corrections that it is used to check."""
