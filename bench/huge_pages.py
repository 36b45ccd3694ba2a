"""The engine's headline times with huge pages, and without them, as under Gramine."""

import ctypes
import json
import subprocess
from pathlib import Path

from results import Table, Tables

PR_SET_THP_DISABLE = 41
# A table, and its column of sustained times.
SOURCES = {"target-times": 2, "fleet": 2}


def refuse_huge_pages() -> None:
    if ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0) != 0:
        raise OSError("cannot turn huge pages off")


def sustained_times(build: Path, tiny: bool, has_huge_pages: bool) -> dict[str, float]:
    words = [str(build / "timeclave-bench"), "--json", "targets", "fleet"] + ["--tiny"] * tiny
    prepare = None if has_huge_pages else refuse_huge_pages
    done = subprocess.run(words, stdout=subprocess.PIPE, check=True, preexec_fn=prepare)
    tables = json.loads(done.stdout)["tables"]
    return {row[0]: row[at] for name, at in SOURCES.items() for row in tables[name]["rows"]}


def run(build: Path, tiny: bool) -> Tables:
    huge, small = (sustained_times(build, tiny, has) for has in (True, False))
    table: Table = {
        "headings": ["Sustained", "With (µs)", "Without (µs)", "Ratio"],
        "rows": [[label, huge[label], small[label], small[label] / huge[label]] for label in huge],
    }
    return {"huge-pages": table}
