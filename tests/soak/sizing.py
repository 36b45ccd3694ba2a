"""Measures the bytes that a value takes in three kinds of store, and prints the sizing table of
docs/performance.md."""

import json
import os
import tempfile
from pathlib import Path

from agents import DAY, HOUR, home, sensors, telegraf
from conftest import timeclave
from serving import Up, isolated

START = 1_700_006_400
# What is measured, for how many days, in requests of what span, and how many of it the row is.
STORES = [
    ("One home", home(500, 30), 15, HOUR, 1),
    ("One Telegraf host", telegraf(0, 10), 1, 600, 1),
    ("10,000 glucose monitors", sensors("cgm", 250, 1, 300), 30, 3 * HOUR, 40),
]


def measure(store, readings, days, span):
    """The values written, and the bytes that they take in memory and on disk."""
    values = 0
    with Up(store) as up:
        for begin in range(START, START + days * DAY, span):
            batch = readings(begin, begin + span)
            up.write("d", "".join(reading.line() for reading in batch), precision="s")
            values += sum(reading.fields for reading in batch)
        # A drop flushes the write buffer and saves a snapshot.
        up.write("other", f"m v=1 {START}", precision="s")
        up.query("other", "DROP DATABASE other")
        facts = json.loads(timeclave("info", "--store", store, "--format", "json").stdout)
        allocated = sum(path.stat().st_blocks * 512 for path in store.iterdir())
    return values, facts["memory_bytes"], allocated


def size(count):
    return f"{count / 1e9:.{int(count < 10e9)}f} GB"


def main():
    print("| Store | Values a day | Bytes a value: memory, disk | A month: memory, disk "
          "| A year: memory, disk |\n|---|--:|--:|--:|--:|")
    for name, readings, days, span, scale in STORES:
        with tempfile.TemporaryDirectory() as folder:
            os.environ.update(isolated(Path(folder)))
            values, *taken = measure(Path(folder) / "store", readings, days, span)
        cells = [", ".join(size(total * scale * period / days) for total in taken)
                 for period in (30, 365)]
        each = ", ".join(f"{total / values:.0f}" for total in taken)
        daily = f"{values * scale / days / 1e6:.2f} million"
        print("|", " | ".join([name, daily, each, *cells]), "|")


if __name__ == "__main__":
    main()
