"""From the measurements and the entries to a `ShipEstimate`. `estimator.py` is the way in.

`reference_condition.py` keeps each entered value as a "fact" of `reference_state.py`, and
`weights_moved.py` adds what has moved since. In each cycle, `floating_estimator.py` makes two
estimates of how the ship floats, by `calculated_estimate.py` and `measured_estimate.py`.
`sailing_estimator.py` adds the speed, the weather, the depth and turns.

At each review, `cross_check.py` compares the two estimates, and `mismatch.py` raises the alarm if
they disagree. `loading_estimate.py` then adds GM (`height.py`) and list (`heel.py`) to the better
known one, and `limit_watch.py` checks the limits. `needs.py` asks the crew for what is missing.
"""
