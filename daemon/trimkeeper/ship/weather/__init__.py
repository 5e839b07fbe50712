"""The power that wind and waves add.

`wind` and `waves` each give a resistance, and `wind_coefficients` has the published curves that
`wind` uses. `added_power` fills in what is not known about the hull and the sea, calls both, and
turns their resistance into brake power.

Angles are in radians from ahead, so 0 is a head wind or a head sea. Arrays are [sample], with one
entry for each moment in time, unless a docstring says otherwise. In the name of a resistance or a
force, `_kn` means kilonewtons. In the name of a speed, it means knots.
"""
