"""Tables from a hull: geometry, resistance and propeller.

`reading` turns a file into a `geometry.Hull`. `hull_file` unpacks the file, `mesh_formats` or
`offsets` makes triangles of it, and `placing` brings them into the ship's axes. A mesh may hold
more than the hull, so `shells` sorts it into closed bodies, and `outer_surface` keeps only what the
sea can reach. The other modules calculate hydrostatics and power from a `Hull`, or make one from a
ship's main dimensions.
"""
