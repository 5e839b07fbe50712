"""The manual's examples run, in the order that a new user meets them, and its
reference is whole.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from msgspec import inspect

from tests.support.sea_log import simulate
from trimkeeper.advice.check_words import CHECKS
from trimkeeper.files.config import Config
from trimkeeper.hull.particulars import Design, Particulars
from trimkeeper.outputs import schemas, words
from trimkeeper.records import Sample
from trimkeeper.ship.spec import ShipSpec
from trimkeeper.shore.importing.mapping import Mapping

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.S)


def run_examples(programs, folder):
    """`programs` is the folder of the installed commands."""
    (folder / "wiring.toml").write_text(blocks("install.md", "toml")[0])
    (folder / "example.py").write_text(blocks("commands.md", "python")[0])
    script = "".join(
        block
        for page in ("ship.md", "bridge.md", "boxes.md", "commands.md", "shore.md")
        for block in blocks(page, "sh")
    )
    script += "trimkeeper check wiring.toml\npython example.py\n"
    environment = os.environ | {"PATH": f"{programs}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-exc", script],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_examples_run(feeder, tmp_path):
    simulate(tmp_path / "season.db", feeder, 1)
    output = run_examples(Path(sys.executable).parent, tmp_path)
    assert "my-ship at 11.0 kn" in output
    assert "Transfer 60 t from FPT to APT" in output
    assert not re.search(r": no advice \(|There was no advice", output)


def keys(info):
    if isinstance(info, inspect.StructType):
        for field in info.fields:
            yield field.encode_name
            yield from keys(field.type)
    for inner in (
        *getattr(info, "types", ()),
        *([info.item_type] if hasattr(info, "item_type") else []),
    ):
        yield from keys(inner)


@pytest.mark.parametrize(
    ("page", "kinds"),
    [
        (
            "files.md",
            [Config, ShipSpec, schemas.DOCUMENTS["condition-set"], Design, Particulars, Mapping],
        ),
        ("mqtt.md", [kind for name, kind in schemas.DOCUMENTS.items() if name != "condition-set"]),
        ("log.md", [Sample]),
    ],
)
def test_every_key_is_in_the_reference(page, kinds):
    written = set(re.findall(r"\w+", (DOCS / page).read_text()))
    named = {key for kind in kinds for key in keys(inspect.type_info(kind))}
    assert (named | ({*words.FLAGS, *CHECKS} if page == "mqtt.md" else set())) - written == set()


def test_every_link_leads_somewhere():
    for page in (*DOCS.glob("*.md"), *DOCS.parent.glob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M) if anchor else []
            assert not anchor or anchor in [
                re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
            ]
