"""A true ship, her crew and a referee.

Only `computer` and `guards` import anything of the product.
"""
