"""Analysis ashore. It reads only logs, and the daemon imports none of it.

`fleet` reads many logs. `summary` reduces each log to sums over short periods (`pieces`) and to
means over steady periods. `measured` corrects the steady periods to calm weather, and `steps` finds
the trim trials in them. Two results are built on this. `calibration` corrects a ship's power table,
with the fit of `level`. `report` calculates fuel and savings, hull `performance` and the IMO
`indices`, and `report_page` writes them as HTML. The fits use `regression`. Apart from all this,
`export` writes a log's samples for other programs, and `importing` makes a log from their files.
"""
