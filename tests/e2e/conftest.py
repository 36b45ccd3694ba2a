"""End-to-end tests run the built programs as a user would. TIMECLAVE_BUILD names their folder."""

import os
import socket
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TIMECLAVE_BUILD", ROOT / "build")).resolve()
SHARED_DATA = ROOT.parent / "shared" / "data"

pytest_plugins = ["gateway_fixtures"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def shared_file(name, folder="data"):
    """A test that calls this needs a generated twin, which runs where the file is absent."""
    path = SHARED_DATA.parent / folder / name
    if not path.exists():
        give_up = pytest.fail if "TIMECLAVE_NEED_SHARED" in os.environ else pytest.skip
        give_up(f"../shared/{folder}/{name} is absent")
    return path


def timeclave(*words, status=0, **options):
    """Runs the CLI and checks its exit status."""
    done = subprocess.run(
        [BUILD / "timeclave", *map(str, words)],
        capture_output=True,
        text=True,
        timeout=120,
        **options,
    )
    assert done.returncode == status, done.stderr
    return done


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """Keeps the tests' keys and state away from the user's own."""
    for name in ("CONFIG", "STATE", "CACHE"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(tmp_path / f"xdg-{name.lower()}"))
