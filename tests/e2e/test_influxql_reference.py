"""What InfluxDB lacks or gets wrong, against a naive computation over the raw points."""

import random
import statistics
from collections import defaultdict
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

HOUR = 3600
NEW_YEAR = 1704067200  # 2024


def write(up, db, name, points):
    lines = "\n".join(f"{name} v={value!r} {time}" for time, value in points.items())
    up.write(db, lines, precision="s")


def windows(points, width):
    grouped = defaultdict(list)
    for time, value in sorted(points.items()):
        grouped[time - time % width].append(value)
    return grouped


def test_windows_that_cut_base_intervals_are_exact(up, db):
    write(up, db, "m", {NEW_YEAR + second: 100.0 * second for second in range(120)})
    result = up.query(
        db,
        f"SELECT derivative(max(v), 1s) FROM m WHERE time >= {NEW_YEAR + 15}s AND "
        f"time < {NEW_YEAR + 120}s GROUP BY time(15s)",
    )
    assert [rate for _, rate in result["series"][0]["values"]] == [100] * 7
    assert "messages" not in result


@pytest.mark.parametrize(
    "zone, hours", [("Europe/Amsterdam", 6), ("America/Santiago", 0), ("Australia/Lord_Howe", 23)]
)
def test_local_days_with_an_offset(up, db, zone, hours):
    """Santiago changes its clocks at midnight, and Lord Howe by half an hour."""
    points = {NEW_YEAR + step * HOUR // 2: 1.0 for step in range(2 * 24 * 366)}
    write(up, db, "m", points)
    days = {}
    day = None
    for time in points:
        local = datetime.fromtimestamp(time, ZoneInfo(zone)).replace(tzinfo=None)
        date = (local - timedelta(hours=hours)).date()
        if day is None or date != day[0]:
            day = (date, time)
        days[day[1]] = days.get(day[1], 0) + 1
    rows = up.rows(
        db,
        f"SELECT count(v) FROM m WHERE time < {max(points) + 1}s "
        f"GROUP BY time(1d, {hours}h) tz('{zone}')",
        epoch="s",
    )
    assert rows[1:] == [list(each) for each in days.items()][1:]
    assert len({count for _, count in rows[1:-1]}) >= 3  # short, plain and long days


def test_arithmetic_and_correlation_between_measurements(up, db):
    rng = random.Random(7)
    heat = {NEW_YEAR + rng.randrange(20 * 86400): 1e9 + rng.gauss(0, 5) for _ in range(900)}
    power = {time + 7: 3 * (1e9 - value) + rng.gauss(0, 9) for time, value in heat.items()}
    power = dict(rng.sample(sorted(power.items()), 600))
    write(up, db, "heat", heat)
    write(up, db, "power,site=a", power)
    left, right = windows(heat, HOUR), windows(power, HOUR)
    pairs = {start: (max(left[start]), min(right[start])) for start in left if start in right}
    assert len(pairs) < len(left)
    joined = (
        "FROM (SELECT max(v) AS x FROM heat GROUP BY time(1h)) "
        "JOIN (SELECT min(v) AS y FROM power GROUP BY time(1h))"
    )

    rows = up.rows(db, f"SELECT x - 2 * y {joined}", epoch="s")
    assert rows == [[start, x - 2 * y] for start, (x, y) in pairs.items()]

    ((_, whole),) = up.rows(db, f"SELECT correlation(x, y) {joined}")
    assert whole == pytest.approx(statistics.correlation(*zip(*pairs.values())), rel=1e-7)
    assert whole < -0.5

    weekly = f"SELECT correlation(x, y) {joined} GROUP BY time(1w) fill(none)"
    rows = up.rows(db, weekly, epoch="s")
    for row, (start, week) in zip(rows, windows(pairs, 168 * HOUR).items(), strict=True):
        assert row == [start, pytest.approx(statistics.correlation(*zip(*week)), rel=1e-7)]


def test_variance_of_each_kind_of_field(up, db):
    rng = random.Random(8)
    points = {rng.randrange(-HOUR, HOUR): rng.randrange(-50, 50) for _ in range(400)}
    lines = [f"m f={v / 7!r},i={v}i,b={v > 9} {time}" for time, v in points.items()]
    up.write(db, "\n".join(lines), precision="s")
    rows = up.rows(
        db,
        "SELECT variance(f), variance(i), variance(b), mean(b) FROM m "
        "GROUP BY time(10m) fill(none)",
        epoch="s",
    )
    for row, (start, values) in zip(rows, windows(points, 600).items(), strict=True):
        truths = [int(value > 9) for value in values]
        expected = [statistics.variance(each) for each in ([v / 7 for v in values], values, truths)]
        assert row == pytest.approx([start, *expected, statistics.mean(truths)], rel=1e-9)
