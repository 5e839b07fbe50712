"""Turns the tables of a stability booklet, or a yard's trim table, into the tables of a ship
folder.

`hydrostatics.py`, `stability.py`, `tanks.py` and `power.py` each make one kind of table. They share
`trims.py`, which finds the trim that each block is for, `centres.py` for the origin of lengths, and
`slips.py` for typing errors.
"""
