"""Read recorded NMEA back, and give each line its time.

`packing` unpacks a file into lines. `stamps` finds the time that a line states, if it states one.
`timeline` drops the wrong times, and spreads the other lines between the right ones. `recording`
chooses the source of time, and joins these steps to a decoder.
"""
