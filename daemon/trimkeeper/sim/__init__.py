"""The simulated ship, and the demo."""
