"""The table of reasons is complete, agrees with the manual, and has nothing that the product cannot
say.
"""

import re
from pathlib import Path

import pytest

import trimkeeper
from trimkeeper.advice.reasons import RULES, Effect, Reason, because, text_of

ROOT = Path(__file__).parents[2]


def test_every_reason_has_a_rule():
    assert set(RULES) == set(Reason)


def test_every_reason_is_given_somewhere():
    files = [
        path for path in Path(trimkeeper.__file__).parent.rglob("*.py") if path.name != "reasons.py"
    ]
    used = {name for path in files for name in re.findall(r"Reason\.([A-Z_]+)", path.read_text())}
    assert {reason.name for reason in Reason} - used == set()


@pytest.mark.parametrize("effect", Effect)
def test_the_manual_lists_each_code_under_its_effect(effect):
    heading = effect.name.replace("_", " ").capitalize()
    section = (ROOT / "docs/reasons.md").read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    last_paragraph = section.strip().split("\n\n")[-1]
    listed = set(re.findall(r"`(\w+)`", last_paragraph))
    assert listed == {reason for reason, rule in RULES.items() if rule.effect is effect}


def test_braces_in_a_users_name_stay_text():
    assert (
        text_of([because(Reason.LEVELS_NEEDED, tanks="{tanks} {0}")])
        == "Enter the contents of {tanks} {0}."
    )


def test_a_sentence_that_holds_twice_is_said_once():
    cargo_changed = because(Reason.CARGO_CHANGED)
    assert text_of([cargo_changed, cargo_changed]) == cargo_changed.text
