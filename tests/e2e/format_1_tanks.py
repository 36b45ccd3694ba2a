"""What the stores in format-1/tanks must answer, worked out from the lines that were sent."""

import json
import statistics
from collections import defaultdict
from pathlib import Path

import pytest

from conftest import timeclave

TANKS = Path(__file__).parent / "format-1" / "tanks"
SECOND = 10**9
DAY = 86400 * SECOND
START = 1704067200 * SECOND  # 2024-01-01

FUNCTIONS = {
    "count": len,
    "sum": lambda values: pytest.approx(sum(values), rel=1e-12),
    "mean": lambda values: pytest.approx(statistics.mean(values), rel=1e-12),
    "stddev": lambda values: pytest.approx(statistics.stdev(values)) if values[1:] else None,
    "min": min,
    "max": max,
    "first": lambda values: values[0],
    "last": lambda values: values[-1],
}
NARROW = ["count", "sum", "mean", "max"]

# Each stretch: its first and last second since START, and the widths of its windows in seconds.
WHOLE_DAYS = [(-86400, 500 * 86400, [86400, 8 * 86400])]
SINCE_DAY_2 = [(2 * 86400, 5 * 86400, [300, 3600])]
SINCE_DAY_4 = [(4 * 86400 - 60, 4 * 86400 + 7260, [10, 60, 70]), (40 * 86400, 42 * 86400, [30])]
EVERYWHERE = [*WHOLE_DAYS, *SINCE_DAY_2, *SINCE_DAY_4, (-60, 6 * 3600, [10, 1800])]

# Seconds since START. They join every kind of old cell, make new ones, and add a tier on top.
LATER = [
    -400 * 86400,
    3600,  # expired down to the day
    5 * 3600 + 1,  # beside a lone point
    2 * 86400 + 290,  # expired down to five minutes
    4 * 86400 + 3,  # an interval of a few points
    4 * 86400 + 105,  # an interval of 70
    4 * 86400 + 7215,  # beside an interval that had three hours to itself
    *range(4 * 86400 + 200, 4 * 86400 + 280),
    450 * 86400,
]


def ask(place, text):
    return timeclave("query", *place, "--db", "plant", "--format", "json", "--epoch", "ns", text)


def rows_of(done):
    """The rows of each statement."""
    results = json.loads(done.stdout)["results"]
    return [[row for each in one.get("series", []) for row in each["values"]] for one in results]


class Tanks:
    """The points that a store holds."""

    def __init__(self, functions=FUNCTIONS, stretches=EVERYWHERE):
        self.functions, self.stretches = functions, stretches
        self.fields = defaultdict(list)
        self.note((TANKS / "1.lp").read_text() + (TANKS / "2.lp").read_text())

    def note(self, lines):
        for _, fields, time in map(str.split, lines.splitlines()):
            for name, text in (field.removesuffix("i").split("=") for field in fields.split(",")):
                self.fields[name].append((int(time), json.loads(text)))

    def write_more(self, place, folder):
        lines = "".join(
            f"tank,site=a level={i * 37 % 101 - 30}.5,stock={i * i}i {START + at * SECOND + 1}\n"
            for i, at in enumerate(LATER)
        )
        path = folder / "later.lp"
        path.write_text(f"{lines}spare v=1 {START}\n")
        timeclave("import", *place, "--db", "plant", "--overlap", "add", path)
        self.note(lines)

    def windows(self, field, functions, start, end, width):
        """A statement, and its rows."""
        found = defaultdict(list)
        for time, value in sorted(self.fields[field]):
            if start <= time < end:
                found[time // width * width].append(value)
        text = (
            f"SELECT {', '.join(f'{name}({field})' for name in functions)} FROM tank"
            f" WHERE time >= {start} AND time < {end} GROUP BY time({width}ns) fill(none)"
        )
        return text, [[at, *(FUNCTIONS[f](each) for f in functions)] for at, each in found.items()]

    def statements(self):
        of_booleans = [name for name in self.functions if name in ("count", "first", "last")]
        for field, points in self.fields.items():
            functions = of_booleans if field == "open" else self.functions
            yield f"SELECT count({field}) FROM tank", [[0, len(points)]]
            for first, last, widths in self.stretches:
                start, end = START + first * SECOND, START + last * SECOND
                for width in widths:
                    yield self.windows(field, functions, start, end, width * SECOND)
        yield self.windows("open", of_booleans, -DAY, DAY, DAY)
        if "first" in self.functions:
            level = sorted(self.fields["level"])
            for name, pick in ("min", min), ("max", max):
                yield f"SELECT {name}(level) FROM tank", [list(pick(level, key=lambda p: p[1]))]
            yield "SELECT first(level) FROM tank", [list(level[0])]
            yield "SELECT last(level) FROM tank", [list(level[-1])]

    def check(self, place):
        texts, expected = zip(*self.statements())
        done = ask(place, ";".join(texts))
        for text, rows, wanted in zip(texts, rows_of(done), expected, strict=True):
            assert rows == wanted, text
        assert not any(result.get("messages") for result in json.loads(done.stdout)["results"])


def force_snapshot(place, *stores):
    """A drop is followed by a snapshot, which the first word of `head` counts."""
    before = [(store / "head").read_bytes()[:8] for store in stores]
    ask(place, "DROP MEASUREMENT spare")
    assert all((store / "head").read_bytes()[:8] != old for store, old in zip(stores, before))
