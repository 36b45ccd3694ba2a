"""Files that format 2 wrote keep their meaning. format-2/README.md says what they hold."""

import json
import shutil
from pathlib import Path

import pytest
from conftest import timeclave
from test_format_1 import rows

FILES = Path(__file__).parent / "format-2"
SECOND = 10**9
START = 1_704_067_200 * SECOND
EXPIRED_BEFORE = START + 120 * SECOND
DELETED = range(START + 303 * SECOND, START + 345 * SECOND)


def pump_values(*names):
    """Each value by its series, field and time, as line protocol spells it. The last one wins."""
    found = {}
    for line in (line for name in names for line in (FILES / name).read_text().splitlines()):
        series, rest = line.split(" ", 1)
        fields, time = rest.rsplit(" ", 1)
        for field in fields.split(",", 3) if series.startswith("pump") else []:
            key, value = field.split("=")
            found[series, key, int(time)] = value
    return found


def lines_of(values, since):
    return sorted(
        f"{series} {key}={value} {time}"
        for (series, key, time), value in values.items()
        if time >= since
    )


def exported(place, *words):
    done = timeclave(
        "export", *place, "--db", "plant", "--points", "--format", "line-protocol", *words
    )
    return sorted(done.stdout.splitlines()[1:]), done.stderr


def open_copy(tmp_path, name):
    copy = shutil.copytree(FILES / name, tmp_path / name)
    return ("--store", copy / "store", "--key", copy / "owner.key")


@pytest.mark.parametrize("is_saved_again", [False, True])
@pytest.mark.parametrize(("name", "sent"), [("saved", ["1.lp", "2.lp"]), ("log-only", ["1.lp"])])
def test_points_summaries_and_policy(tmp_path, name, sent, is_saved_again):
    place = open_copy(tmp_path, name)
    if is_saved_again:
        timeclave("query", *place, "--db", "plant", "DELETE FROM pump WHERE time > '2200-01-01'")
    values = {key: value for key, value in pump_values(*sent).items() if key[2] not in DELETED}

    lines, warning = exported(place)
    assert lines == lines_of(values, EXPIRED_BEFORE)
    assert "burst v: between 2024-01-01T00:08:20Z and 2024-01-01T00:08:20.000000069Z" in warning
    assert "pump,site=south flow: between 1969-12-31T21:59:59.999999999Z" in warning
    flows = [float(value) for (_, key, _), value in values.items() if key == "flow"]
    totals = rows(place, "SELECT count(flow), sum(flow), max(flow), count(note) FROM pump")
    assert totals == [[0, len(flows), sum(flows), max(flows), len(flows)]]
    assert rows(place, "SELECT count(v), sum(v) FROM burst") == [[0, 70, sum(range(70))]]

    facts = json.loads(timeclave("info", *place, "--format", "json").stdout)
    assert (facts["duplicates"], facts["raw"]["kept"]) == ("replace", "1d")


def test_the_sketch_and_the_second_retention_policy(tmp_path):
    place = open_copy(tmp_path, "saved")
    assert rows(place, "SELECT median(v) FROM burst") == [[0, pytest.approx(34.5, rel=0.05)]]
    assert exported(place, "--rp", "year") == (lines_of(pump_values("2.lp"), START), "")
