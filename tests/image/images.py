"""Building images with make, as a user does, but leaving the user's own in place."""

import json
import subprocess

import pytest

from conftest import BUILD, ROOT


def make(target, folder, *settings, status=0, root=ROOT, build=BUILD, **options):
    words = ["make", "-s", target, f"BUILD={build}", f"IMAGE_DIR={folder}", *settings]
    if build == BUILD:
        words.append("--assume-old=configure")
    done = subprocess.run(words, cwd=root, capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def measurements(folder):
    return json.loads((folder / "measurements.json").read_text())


@pytest.fixture(scope="session")
def real(tmp_path_factory):
    folder = tmp_path_factory.mktemp("real") / "image"
    (folder.parent / "printed").write_text(make("image", folder).stdout)
    return folder


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated") / "image"
    make("image", folder, "IMAGE_PLATFORM=simulated")
    return folder
