"""What wind and waves add to the power.

Angles are from ahead, and all arguments are arrays of one shape.
"""
