"""What the crew has entered, and what is known of the ship from it."""
