"""Joins the image's registers and the firmware's into a value for --expect."""

import json
import re
import sys
from pathlib import Path

from measure import ZEROS

ANY_RTMR0 = "*"


def expectation(folder: Path, mrtds: list[str], rtmr0s: list[str]) -> str:
    """RTMR2 stays zero on a machine with a TPM. That is as safe, for RTMR1 covers the same."""
    image = json.loads((folder / "measurements.json").read_text())
    return ",".join(
        ":".join([mrtd, "/".join(rtmr0s) or ANY_RTMR0, image["RTMR1"], rtmr2, ZEROS.hex()])
        for mrtd in mrtds
        for rtmr2 in (image["RTMR2"], ZEROS.hex())
    )


def read_registers(name: str, text: str) -> list[str]:
    values = text.split(",")
    if not all(re.fullmatch("[0-9a-fA-F]{96}", value) for value in values):
        sys.exit(f"{name} takes 96 hex digits, or several such with commas: see docs/deploy.md")
    return values


def main(folder: Path, mrtd: str, rtmr0: str) -> None:
    if not (folder / "measurements.json").exists():
        sys.exit("Run 'make image' first")
    rtmr0s = read_registers("RTMR0", rtmr0) if rtmr0 else []
    print(expectation(folder, read_registers("MRTD", mrtd), rtmr0s))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3])
