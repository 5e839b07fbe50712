"""Decides the advice: the optimum trim, the plans and their savings. It has no I/O and no clock.

`trim.py` gives the trim advice from the power table. For a plan, a caller passes a `Request`
(`decision.py`) to `plans.py`. That asks `plan_needs.py` whether all inputs are there, and then
chooses the kind of plan. `candidates.py` gets plans of that kind from `ballast/` and `stowage/`.
`assessment.py` checks each of them again and writes it as a document, with the help of
`outcome.py`, `operations.py`, `check_words.py` and `assumptions.py`. `reach.py` says why a plan
ends short of the optimum. `assembly.py` then joins the trim advice and the plan into one `Advice`
(`documents.py`). `reasons.py` has every reason for no advice or no plan.

`program.py` and `floating_model.py` build the linear programs that `stowage/` solves. `trial/`
analyses trim trials. `many_trims.py` gives the trim advice for a whole log at once, and `curve.py`
gives the power curve for the display.
"""
