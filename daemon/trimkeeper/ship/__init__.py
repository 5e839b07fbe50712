"""What a ship is. No I/O and no clock."""
