"""Trim trials aboard, and the measured power table that they lead to.

`trial_manager.py` is the way in: it offers a trial, and takes the officer's answers.
`steadiness.py` makes ten-minute blocks of steady sailing. `trial_runner.py` leads an accepted trial
through the stages of `trial_state.py`, and `steady_run.py` counts down each steady run.
`analyst.py` has the results analysed in a child process, and `table_in_use.py` keeps the results
and the table in use.
"""
