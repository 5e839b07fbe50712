"""From the ship's estimate to the plan on the display.

`plan_lifecycle.py` is the way in, and reviews the plan every few seconds. `plan_actions.py` takes
what the crew says about it. Both move the plan through the phases of `plan_state.py` by means of
`current_plan.py`, which logs each change.

`plan_finder.py` looks for a new plan: `solver_client.py` asks the solver, which `solver.py` runs in
a `child.py` process. `scheduler.py` allows one such question at a time, here and for the trials.
`progress.py` counts a plan down, and `plan_check.py` checks what is left of it. `pump_watch.py` and
`pump_back_watch.py` raise the alarms.
"""
