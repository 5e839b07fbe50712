"""The plan in force, its progress, and the solver's process."""
