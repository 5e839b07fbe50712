"""From the measurements and the entries to a `ShipEstimate`. `estimator.py` is the way in.

`reference_condition.py` keeps each entered value, and what has moved since. In each cycle, `floating_estimator.py`
finds the draughts. At each review, `loading_estimate.py` adds GM and list, and `limit_watch.py` checks the limits.
"""
