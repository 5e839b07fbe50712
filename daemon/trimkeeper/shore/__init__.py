"""Analysis ashore. It reads only logs, and the daemon imports none of it."""
