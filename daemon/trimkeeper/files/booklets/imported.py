"""The result of an import: the rows of a ship folder's table."""

from dataclasses import dataclass, field

import numpy as np

from trimkeeper.ship.axis import Floats

Rows = list[dict[str, object]]


@dataclass
class Imported:
    rows: Rows
    """They go to the file that the user has named."""
    beside: dict[str, Rows] = field(default_factory=dict)
    """Further files for the same folder, by their names."""


def rows_of(columns: dict[str, Floats]) -> Rows:
    """Return rounded rows, with an empty cell for NaN. A column without any value is left out."""
    known = {
        name: values.round(4) + 0.0 for name, values in columns.items() if np.isfinite(values).any()
    }
    table = np.array(list(known.values())).T.tolist()
    return [
        {name: "" if np.isnan(value) else value for name, value in zip(known, row, strict=True)}
        for row in table
    ]
