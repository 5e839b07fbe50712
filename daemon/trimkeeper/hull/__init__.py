"""Calculate a ship's tables from its hull, or estimate them from its type and deadweight.

`from_file` turns a file into a `geometry.Hull`. `hull_file` unpacks the file, `mesh_formats` or
`offset_tables` with `offsets` makes triangles of it, and `ship_axes` brings them into the ship's
axes. A mesh may hold more than the hull, so `shells` sorts it into closed bodies, `outer_surface`
keeps only what the sea can reach, and `surface_checks` refuses a result that would be wrong.

`geometry` floats the hull, and `form` gives its figures at one waterline, with the help of
`bulb_and_transom`. From those figures `propulsion` calculates the power, with the resistance from
`holtrop` and the propeller from `wageningen`. `ship_tables` and `power_table` do that for every
condition, for `trimkeeper build`. `estimate` does it once, for `trimkeeper power`. `particulars`
has the input files of both.

Without a hull, `from_deadweight` takes the usual dimensions from `usual_ship` and the power from
`harvald`. `deadweight_folder` then writes the files of `trimkeeper new`, with a hull from
`generated_hull`.
"""
