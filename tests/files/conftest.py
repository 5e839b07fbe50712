from pathlib import Path

import pytest

from tests.support.ships import read_rows


@pytest.fixture
def imported(cli, tmp_path):
    """Imports a booklet's table. Returns the rows, or the refusal. Its `told` has the warnings."""

    def run(kind, source, *options):
        if not isinstance(source, Path):
            (tmp_path / "source").write_bytes(
                source if isinstance(source, bytes) else source.encode()
            )
            source = tmp_path / "source"
        (tmp_path / "soundings.csv").unlink(missing_ok=True)
        status, _, run.told = cli(
            "import", kind, source, *options, "--out", tmp_path / "out.csv", "--force"
        )
        return run.told if status else read_rows(tmp_path / "out.csv")

    return run
