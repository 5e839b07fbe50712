"""A simulated ship, and the demo that runs the real daemon on it.

`vessel.py` is the ship: it sends NMEA sentences, and its crew carries out plans. `demo.py` starts a
`broker.py` and the daemon, and moves the ship and the `simulated_clock.py` on in steps. A `Scene`
says which ship sails and what its officer does. `demo.py` has the scene of a ballast plan, and
`trial_demo.py` has that of trim trials.
"""
