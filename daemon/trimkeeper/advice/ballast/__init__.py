"""Which water to pump, and in what order."""
