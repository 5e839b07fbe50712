"""What the crew declared, and what is known of the ship from it."""
