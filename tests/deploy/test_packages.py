"""Packaging and installing.

These reach the package index, so they run only with TRIMKEEPER_TEST_INSTALL=1.
"""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.sea_log import simulate
from tests.test_manual import run_examples

CHECKOUT = Path(__file__).parents[2]
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not os.environ.get("TRIMKEEPER_TEST_INSTALL"), reason="set TRIMKEEPER_TEST_INSTALL=1"
    ),
]


def run(*command, **options):
    done = subprocess.run(
        [str(part) for part in command],
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
        **options,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_core_dependency_has_an_aarch64_wheel_or_is_pure_python(tmp_path):
    run("make", "-C", CHECKOUT, "wheels", f"WHEELS={tmp_path}")
    names = [path.name for path in tmp_path.glob("*.whl")]
    assert any(name.startswith("numpy") for name in names)
    assert all(name.endswith(("aarch64.whl", "none-any.whl")) for name in names)


def test_the_demo_and_the_manual_run_from_a_wheel_built_from_the_sdist(feeder, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, CHECKOUT)
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    run(tmp_path / "venv/bin/pip", "install", f"{next(tmp_path.glob('*.whl'))}[demo,shore]")
    assert "Transfer 70 t from FPT to APT" in run(
        tmp_path / "venv/bin/trimkeeper", "demo", "--duration", 10, cwd=tmp_path
    )

    (home := tmp_path / "home").mkdir()
    simulate(home / "season.db", feeder, 1)
    assert "my-ship at 11.0 kn" in run_examples(tmp_path / "venv/bin", home)


def test_the_installer_installs_and_upgrades_offline(tmp_path):
    private = ("unshare", "--mount", "--net", "--pid", "--fork", "--kill-child", "--mount-proc")
    if subprocess.run([*private, "true"], check=False).returncode:
        pytest.skip("needs root and namespaces")
    version = run(
        "/usr/bin/python3", "-c", "import sys; print('%d.%d' % sys.version_info[:2])"
    ).strip()
    run(
        "make",
        "-C",
        CHECKOUT,
        "wheels",
        f"WHEELS={tmp_path}/wheels",
        f"ARCH={platform.machine()}",
        f"TARGET_PYTHON={version}",
    )
    (tmp_path / "scratch").mkdir()
    script = Path(__file__).with_name("install_and_upgrade.sh")
    run(
        *private,
        "bash",
        script,
        tmp_path / "wheels",
        tmp_path / "scratch",
        env={"PATH": "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"},
    )
