"""The running daemon.

`loop.py` runs one cycle, and `pipeline.py` leads it through the stages, from top to bottom:

    sensing/            readings                  -> Measurements
    entries/            the crew's conditions     -> ConditionEntry
    estimation/         both                      -> ShipEstimate
    when_to_plan.py     the estimate              -> the reasons against a plan
    planning/, trials/  the estimate and reasons  -> the plan and the trial

A stage imports only from those above it. What must flow back is returned as `feedback.py`'s events.
`crew/` and `daemon.py` connect the loop to files, MQTT and the display.
"""
