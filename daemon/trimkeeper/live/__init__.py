"""The running daemon: readings to state, the loop, totals and alerts."""
