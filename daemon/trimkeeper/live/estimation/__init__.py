"""From the measurements and the entries to a `ShipEstimate`. `estimator.py` is the way in.

`reference_condition.py` keeps each entered value, and what has moved since. In each cycle,
`floating_estimator.py` makes two estimates of how the ship floats, by `calculated_estimate.py` and
`measured_estimate.py`.

At each review, `cross_check.py` compares them, and `mismatch.py` raises the alarm if they disagree.
`loading_estimate.py` then adds GM and list to the better known one, and `limit_watch.py` checks the
limits.
"""
