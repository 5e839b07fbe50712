"""Trim trials at sea: which trial to offer, and what the trials show.

A trial has three steady runs: at the usual trim, at another trim, and at the usual trim again.
`legs.py` describes the transfers between them. `blocks.py` averages samples into steady blocks of
ten minutes. `run_comparison.py` turns the three runs into one measurement with a standard error.
`posterior.py` combines all measurements into a curve of power over trim, with a Gaussian process.
`findings.py` decides what that curve proves, and makes a `measured_table.py` from it. `choice.py`
picks the trim to try next. `statements.py` writes the results as the `documents.py` that are
published. The daemon sends a `question.py` to a child process, where `analysis.py` answers it.

Words used here:

- hold, in names that are stored or published: a steady run. A leg is a transfer.
- operating point: a speed and a displacement.
- log percent: 100 * ln(power / reference power). Such figures can be added, and small ones are
  close to ordinary percent. Every `percent` is of this kind, except in the published documents.
"""
