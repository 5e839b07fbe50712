"""A stability booklet's tables as they come, turned into those of a ship folder."""
