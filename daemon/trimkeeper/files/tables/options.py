"""What the user can tell the reader about a table. The same three options serve every command."""

from collections.abc import Mapping
from dataclasses import dataclass, field

IGNORE = "ignore"
"""As a word in a header, or as what a column holds: the column is not to be used."""


@dataclass(frozen=True)
class Options:
    """A column is named by its header, or by its letter as in "column C"."""

    sheets: tuple[str, ...] = ()
    """The sheets to read. Without any, all visible sheets are read."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The quantity that a column holds, or IGNORE."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of a column, or the factor from its values to our unit."""


NO_OPTIONS = Options()
