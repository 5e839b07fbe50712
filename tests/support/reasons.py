"""Reads an advice's reasons by their codes, so that a test does not depend on a
sentence's wording.
"""


def codes(advice):
    """Return the codes of an `Advice`, or of its JSON document."""
    if isinstance(advice, dict):
        return [why["code"] for why in advice["reasons"]]
    return [why.code for why in advice.reasons]


def text_for(advice, code):
    """Return the sentence of one reason, to check the name or the figure in it."""
    (text,) = (why.text for why in advice.reasons if why.code == code)
    return text
