"""The inputs that have no honest worst case.

Their one list is the table of exceptions in the manual.
"""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "missing-inputs.md"


def inputs_without_a_worst_case():
    """Return the risk that the manual admits for each, "Plan" or "Pass", by its name."""
    table = PAGE.read_text().partition("## Exceptions")[2]
    risks = {}
    for names, risk in re.findall(r"^\| (.*?) \| (Plan|Pass) \| .+ \|$", table, re.M):
        risks |= dict.fromkeys(re.findall("`(.*?)`", names), risk)
    return risks
