"""From readings to `Measurements`.

`readers.py` reads each source in a thread. `instruments.py` keeps a smoothed channel for each
sender, and chooses among them. `sender_watch.py` and `source_watch.py` notice their faults.
`senses.py` gives the result of each cycle.
"""
