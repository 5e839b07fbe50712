import pytest

from trimkeeper.files.tables import headers
from trimkeeper.files.tables.units import Kind


@pytest.mark.parametrize(
    ("header", "side"),
    [("Trim (-1 = by head)", 1), ("Trim (-0.5 is by the stern)", -1), ("Trim (+1 = by head)", -1)],
)
def test_an_example_in_a_header_states_the_sign(header, side):
    assert headers.positive_side(header) == side


@pytest.mark.parametrize("unit", ["in", "inch", "inches", "in inches"])
def test_inches_are_a_unit_in_every_spelling(unit):
    assert headers.unit_in(f"Level ({unit}) fwd", [Kind.LENGTH]).startswith("in")
    assert headers.read_heel([f"KN ({unit})", "10"]).unit.startswith("in")
