"""The model of a ship: its tables, its loading and its limits. It has no I/O and no clock.

`model.Ship` joins the contents of ship.toml (`spec`) with the ship's tables: `power_table`,
`hydrostatics`, `stability`, `strength`, `tanks` and `slots`. The tables interpolate with `axis`
and `pchip`. The crew enters a `condition`, and `entered_loading` turns it into a `loading`, which
is one vector of sums of weights and moments. `stowage` adds the containers to it.
`unknown_inputs` adds the worst and the best case of each input that is left out, and `consumption`
adds the fuel that the passage will use. `limits` then checks many loadings at once, and returns a
`criterion` for each limit. `weather` estimates the power that wind and waves add.

Trim is positive by the stern. x runs forward from the aft perpendicular, y to starboard from the
centreline, and z up from the keel. A value that is not known is NaN. A docstring gives the shape
of an array by naming its axes, as in [loading, tank].
"""
