"""Sketches against exact answers. With -s, this prints the errors in docs/performance.md."""

import collections
import csv
import json
import math
import random
import re
import statistics

import pytest

from conftest import shared_file, timeclave
from generated_series import TWINS, write_twin
from serving import Up

PERCENTS = (1, 5, 25, 50, 75, 95, 99, 100)
TYPES = ("quantiles", "distinct", "frequency", "membership")
START = 1_700_006_400  # a midnight


def exact_percentile(values, percent):
    return sorted(values)[math.floor(len(values) * percent / 100 + 0.5) - 1]


def relative_error(estimate, exact):
    if exact == 0:
        return math.inf if estimate else 0
    return abs(estimate - exact) / abs(exact)


class Store:
    def __init__(self, folder, *rules, strings="keep"):
        self.folder = folder
        self.at = ("--store", folder / "store")
        sketches = (word for rule in rules for word in ("--sketch", rule))
        timeclave("init", *self.at, "--strings", strings, *sketches)

    def write(self, lines, *options):
        path = self.folder / "points.lp"
        path.write_text("".join(f"{line}000000000\n" for line in lines))
        timeclave("import", *self.at, *options, path)

    def ask(self, text):
        """The rows of every series, without their times. Leaves the warnings in self.said."""
        done = timeclave("query", *self.at, "--format", "json", text)
        self.said = done.stderr
        series = json.loads(done.stdout)["results"][0].get("series", [])
        return [row[1:] for each in series for row in each["values"]]


def check_every_sketch(store, name, field, source, values):
    counts = collections.Counter(values)
    probes = [value for value, _ in counts.most_common(10)] + random.Random(1).sample(values, 10)
    absent = [max(values) + 1 + i for i in range(100)]
    calls = [
        [f"percentile({field}, {percent})" for percent in PERCENTS],
        [f"count(distinct({field}))"],
        [f"frequency({field}, {value:.330f})" for value in probes],
        [f"occurred({field}, {value:.330f})" for value in probes],
        [f"occurred({field}, {value:.1f})" for value in absent],
    ]
    (row,) = store.ask(f"SELECT {', '.join(sum(calls, []))} FROM {source}")
    percentiles, (distinct,), frequencies, present, ghosts = (
        [row.pop(0) for _ in group] for group in calls
    )
    worst = max(
        relative_error(estimate, exact_percentile(values, percent))
        for estimate, percent in zip(percentiles, PERCENTS)
    )
    miscount = relative_error(distinct, len(counts))
    excesses = [(got - counts[value]) / len(values) for got, value in zip(frequencies, probes)]
    print(
        f"\n| {name} | {len(values):,} | {len(counts):,} | {worst:.2%} | {miscount:.2%}"
        f" | {max(excesses):.2%} | {sum(ghosts)} |"
    )
    assert worst <= 0.01
    # The hash keys are fresh in each run. tests/sketch holds the stated bounds with fixed ones.
    assert miscount <= 0.12 + 2 / len(counts)
    assert 0 <= min(excesses) and statistics.median(excesses) <= 0.01
    assert all(present) and sum(ghosts) <= 15
    assert "within 1% of the true value" in store.said and "standard error of 1.6%" in store.said


def check_file(folder, name, path, field, values):
    store = Store(folder, *(f"{kind}={field};tier=1d" for kind in TYPES))
    timeclave("import", *store.at, path)
    check_every_sketch(store, name, f'"{field}"', "/./", values)


def column(path, index, delimiter=",", keep=lambda row: True):
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file, delimiter=delimiter))[1:]
    return [float(row[index]) for row in rows if keep(row)]


REAL_FILES = {
    "ec2-cpu.csv": ("value", lambda path: column(path, 1)),
    "pulse-sensor.csv": ("hr", lambda path: column(path, 1)),
    "smart-meter-hourly.csv": ("Gas", lambda path: column(path, 5)),
    "office-occupancy.txt": ("CO2", lambda path: column(path, 5)),
    "household-power.txt": (
        "Global_active_power",
        lambda path: column(path, 2, ";", lambda row: row[2] != "?"),
    ),
    "glucose-dexcom.csv": (
        "Glucose Value (mg/dL)",
        lambda path: column(path, 7, ",", lambda row: row[1] and row[7]),
    ),
    "bay-area-weather.lp": (
        "precip",
        lambda path: [float(text) for text in re.findall(r"precip=([\d.]+)", path.read_text())],
    ),
}


@pytest.mark.parametrize("name", REAL_FILES)
def test_errors_on_real_files(tmp_path, name):
    field, read = REAL_FILES[name]
    path = shared_file(f"series/{name}")
    check_file(tmp_path, f"`{name}`", path, field, read(path))


@pytest.mark.parametrize("name", TWINS)
def test_errors_on_generated_files(tmp_path, name):
    check_file(tmp_path, f"Twin of `{name}`", *write_twin(name, tmp_path))


SKEWED = {
    "Log-normal, both signs": lambda draw: draw.lognormvariate(0, 3) * draw.choice((-1, 0, 1, 1)),
    "Pareto, whole numbers": lambda draw: float(int(draw.paretovariate(0.7))),
}


@pytest.mark.parametrize("name", SKEWED)
def test_errors_on_skewed_data(tmp_path, name):
    draw = random.Random(2)
    values = [SKEWED[name](draw) for _ in range(6000)]
    store = Store(tmp_path, *(f"{kind}=*" for kind in TYPES))
    store.write(f"m v={value!r} {START + i}" for i, value in enumerate(values))
    check_every_sketch(store, name, "v", "m", values)


def test_skipping_an_overlap_skips_its_strings(tmp_path):
    store = Store(tmp_path, "frequency=user")
    lines = [f'm user="ada",ms=1 {START + 3600 * i}' for i in range(3)]
    store.write(lines[:2])
    store.write(lines, "--overlap", "skip")
    assert store.ask("""SELECT count(ms), frequency("user", 'ada') FROM m""") == [[3, 3]]


def test_declared_bounds_give_the_exact_time_in_range(tmp_path):
    draw = random.Random(3)
    values = [draw.choice((69.999, 70, 180, 180.001, draw.uniform(40, 400))) for _ in range(500)]
    store = Store(tmp_path, "quantiles=glucose;bounds=70,180;range=40,400")
    store.write(f"m glucose={value} {START + 300 * i}" for i, value in enumerate(values))
    within = sum(70 <= value <= 180 for value in values)
    assert store.ask(
        "SELECT count_between(glucose, 70, 180), share_between(glucose, 70, 180) FROM m"
    ) == [[within, within / 500]]
    assert store.said == ""

    [[loose]] = store.ask("SELECT count_between(glucose, 100, 200) FROM m")
    assert sum(100 <= value <= 200 for value in values) <= loose
    assert loose <= sum(100 / 1.0203 <= value <= 200 * 1.0203 for value in values)
    assert "up to 2.02% outside a bound" in store.said
    store.ask("SELECT count_between(glucose, 1, 2) FROM m")
    assert "no error bound" in store.said


def test_windows_tag_groups_and_empty_inputs(tmp_path):
    store = Store(tmp_path, "quantiles=v;range=1,100", "distinct=v", "membership=v")
    points = [(host, hour, i) for host in (1, 2) for hour in (0, 2) for i in range(9)]
    store.write(
        f"m,host={host} v={10 * host + hour + i}i {START + 3600 * hour + 60 * i}"
        for host, hour, i in points
    )
    calls = "median(v), count(distinct(v)), occurred(v, 10)"
    span = f"time >= {START}s AND time < {START + 3 * 3600}s"
    rows = store.ask(f"SELECT {calls} FROM m WHERE {span} GROUP BY time(1h), host")
    assert [row[0] for row in rows] == [14, None, 16, 24, None, 26]
    assert [row[1] for row in rows] == pytest.approx([9, 0, 9, 9, 0, 9], abs=2)
    assert rows[0][2] is True and rows[1][2] is None
    assert store.ask(f"SELECT percentile(v, 50) FROM m WHERE {span}") == [[20]]
    assert "coarser" not in store.said
    assert store.ask("SELECT median(v) FROM m GROUP BY time(1d) fill(none)") == [[20]]
    assert store.ask(f"SELECT {calls} FROM m WHERE time < 0") == []
    assert store.ask(f"SELECT {calls} FROM m WHERE host = 'none'") == []

    store.ask(f"SELECT median(v) FROM m WHERE time < {START + 120}s")
    assert "an edge cuts a cell of a sketch's finest tier" in store.said


def test_a_missing_sketch_says_how_to_turn_it_on_and_a_late_one_what_it_lacks(tmp_path):
    store = Store(tmp_path)
    store.write([f"m v=1 {START}"])
    assert store.ask("SELECT percentile(v, 95) FROM m") == [[1]] and store.said == ""
    timeclave("retain", *store.at, "raw=off")
    refusal = timeclave("query", *store.at, "SELECT percentile(v, 95) FROM m", status=1).stderr
    assert "timeclave sketch --store DIR 'quantiles=v'" in refusal

    assert "within 1%" in timeclave("sketch", *store.at, "quantiles=v").stdout
    store.write([f"m v=7 {START + 3600}"])
    assert store.ask("SELECT median(v) FROM m") == [[pytest.approx(7, rel=0.01)]]
    assert "holds only the points written since" in store.said
    assert store.ask(f"SELECT median(v) FROM m WHERE time > {START}s") == [[7]]
    assert "holds only" not in store.said

    (cost,) = json.loads(timeclave("info", *store.at, "--format", "json").stdout)["sketches"]
    assert cost == {"sketch": "quantiles", "series": 1, "pages": 1, "bytes": 896}
    timeclave("query", *store.at, "DROP MEASUREMENT m")
    facts = json.loads(timeclave("info", *store.at, "--format", "json").stdout)
    assert facts["sketches"] == [] and not any(tier["pages"] for tier in facts["tiers"])


def test_strings_are_hashed_and_a_resend_counts_once(tmp_path):
    store = Store(tmp_path, "distinct=user", "frequency=user", "membership=user", strings="off")
    names = ["ada"] * 5 + ["grace"] * 2 + ["it's"]
    lines = "".join(f'm user="{name}",note="x" {i}\n' for i, name in enumerate(names))
    for left_out in ("strings=8, non-finite=0, resent=0", "strings=8, non-finite=0, resent=8"):
        with Up(tmp_path / "store") as up:
            assert up.write("d", lines).headers["X-Timeclave-Left-Out"] == left_out
            assert up.rows(
                "d",
                'SELECT count("user"), frequency("user", \'ada\'), frequency("user", \'bob\'),'
                " occurred(\"user\", 'it\\'s'), occurred(\"user\", 'bob') FROM m",
            )[0][1:] == [8, 5, 0, True, False]
            assert up.rows("d", "SHOW FIELD KEYS") == [["user", "string"]]
            assert up.rows("d", "SHOW SKETCHES")[0] == ["user", "distinct", "30m"]
    assert not any(b"grace" in path.read_bytes() for path in (tmp_path / "store").iterdir())
    assert timeclave("export", *store.at, "--db", "d").stdout.count("user") == 0


@pytest.mark.parametrize(
    "words, message",
    [
        (["--sketch", "median=v"], "begins with quantiles"),
        (["--sketch", "quantiles="], "begins with quantiles"),
        (["--sketch", "quantiles=v;tier=7m"], "one of the store's tiers"),
        (["--sketch", "quantiles=v;error=0.01"], "a percentage"),
        (["--sketch", "quantiles=v;error=0.01%"], "the limit is 4095"),
        (["--sketch", "quantiles=v;bounds=2,1"], "rising numbers"),
        (["--sketch", "quantiles=v;bounds=1,2,3,4,5,6,7,8,9"], "up to 8"),
        (["--sketch", "distinct=v;bounds=1"], "'bounds' is not an option"),
        (["--sketch", "distinct=v", "--aggregates", "mean"], "needs whole cells"),
        (["--retain", "10s"], "not TIER=AGE"),
        (["--retain", "7m=1d"], "no tier of that width"),
        (["--retain", "10s=7d,5m=1d"], "at least as long"),
    ],
)
def test_a_bad_rule_is_refused_before_a_store_is_made(tmp_path, words, message):
    assert message in timeclave("init", "--store", tmp_path / "s", *words, status=2).stderr
    assert not (tmp_path / "s").exists()
