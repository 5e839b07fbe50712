"""Plans which ballast water to pump, and in what order.

`planner.py` is the way in. It gives `search.py` a cost, such as the fuel of the passage. The search
builds plans one operation at a time: `moves.py` lists the possible operations, and `rules.py` says
which of them keep the ship's limits. `sequence.py` then splits each operation into steps for the
crew. `bound.py` gives a lower bound on the fuel, so that the search can stop early. `obstacle.py`
finds why a plan ends short of the optimum trim. All use the steps and sums of `pumping.py`.

These words have one meaning in the whole package:

- A *group* is a port and starboard (P/S) pair of tanks, a tank that has no pair, or the sea.
- An *operation* pumps from one group to another. A *move* is an operation that the search tries.
- A *step* is a part of an operation. It pumps from one tank to one tank, or to or from the sea.
- A *route* is a plan in the search: the tank contents at the start and after each operation.
- `levels_t` are the contents of all tanks, in tonnes. A *slack* tank is neither full nor empty.
- `sums` are a loading's weight in t and its moments in t.m, as `ship/loading.py` defines them.
- Trim is positive by the stern. A heeling moment is positive to starboard.

The shape of an array is written as its axes: [loading, tank] has one row for each loading.
"""
