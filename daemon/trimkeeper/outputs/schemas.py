"""Writes the JSON Schemas that the package ships: `python -m trimkeeper.outputs.schemas`."""

import json
from pathlib import Path

import msgspec

from trimkeeper.advice.curve import Curve
from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trial.documents import Trials
from trimkeeper.outputs.totals import Savings
from trimkeeper.records import Alerts, Answer, PlanAction, Sensors
from trimkeeper.ship.condition import Condition

FOLDER = Path(__file__).parents[1] / "schemas"
DOCUMENTS = {
    "advice": Advice,
    "savings": Savings,
    "alerts": Alerts,
    "curve": Curve,
    "sensors": Sensors,
    "trial": Trials,
    "condition-set": Condition,
    "condition-result": Answer,
    "plan-set": PlanAction,
    "plan-result": Answer,
}


def schema_text(document: type) -> str:
    """Return the text of the schema file for this type of document."""
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **msgspec.json.schema(document),
    }
    return json.dumps(schema, indent=1) + "\n"


if __name__ == "__main__":
    for name, kind in DOCUMENTS.items():
        (FOLDER / f"{name}.schema.json").write_text(schema_text(kind))
