"""Sources, channels and instruments, and their faults."""
