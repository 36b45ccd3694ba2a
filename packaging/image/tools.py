"""Running the tools that make the image."""

import os
import subprocess
from pathlib import Path

# Every date in the image: the first day that FAT can hold.
EPOCH = 315532800
# The tools see nothing of the builder's locale, time zone or settings.
ENVIRONMENT = {
    "PATH": "/usr/sbin:/usr/bin:/sbin:/bin",
    "LC_ALL": "C",
    "TZ": "UTC",
    "SOURCE_DATE_EPOCH": str(EPOCH),
    "E2FSPROGS_FAKE_TIME": str(EPOCH),
    "MKE2FS_CONFIG": os.devnull,
}


class Refusal(Exception):
    """Why no image is made."""


def run(*words: str | Path, folder: Path | None = None, given: str = "") -> str:
    # apt needs the builder's proxy, and what it fetches is verified.
    environment = os.environ | ENVIRONMENT if str(words[0]).startswith("apt-") else ENVIRONMENT
    done = subprocess.run(
        words, cwd=folder, env=environment, input=given, capture_output=True, text=True
    )
    if done.returncode != 0:
        reason = (done.stderr or done.stdout).strip()
        raise Refusal(f"{' '.join(map(str, words))} failed:\n{reason}")
    return done.stdout
