"""The page's logic under Node.js, with no browser: by itself, and against a gateway."""

import json
import os
import statistics
import subprocess
import time
from datetime import datetime
from urllib.parse import urlencode

import pytest

from conftest import BUILD, ROOT, timeclave
from serving import Gateway, Process, Up

START = 1577836800  # 2020
HOUR, DAY = 3600, 86400


def node(*words):
    environment = os.environ | {"TZ": "Europe/Oslo"}
    done = subprocess.run(
        ["node", *words], capture_output=True, text=True, timeout=120, env=environment
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def shown(gateway, database, *views):
    """What the page shows for each view, which is a link's parameters."""
    links = [urlencode({"database": database} | view, doseq=True) for view in views]
    lines = node(ROOT / "tests/page/read.js", gateway.url, *links).splitlines()
    return [json.loads(line) for line in lines]


def between(first, last, **rest):
    return {"range": f"{(START + first) * 1000}_{(START + last) * 1000}"} | rest


def values(page):
    return {label: [point[1] for _, point in line] for label, line in page["lines"].items()}


@pytest.mark.parametrize("name", ["display", "time", "view"])
def test_pure_logic(name):
    assert "# pass 0" not in node("--test-reporter=tap", ROOT / f"tests/page/{name}.test.js")


def test_it_says_which_lines_are_left_out(up, db):
    lines = [f"m,host=h{i:02} v={i} {START + t}" for i in range(70) for t in (0, HOUR)]
    up.write(db, "\n".join([*lines, f"m,host=a-retired v=1 {START - DAY}"]), precision="s")
    each = between(0, 2 * HOUR, **{"tag.host": "*"})
    ticked = each | {"tag.host": [f"=h{i}" for i in range(50, 62)]}
    typed = {"query": "SELECT v FROM m WHERE host =~ /h[01]/ GROUP BY host"}
    few, many, chosen, queried = shown(up, db, each, each | {"lines": "many"}, ticked, typed)
    assert list(few["lines"]) == [f"host=h{i:02} mean" for i in range(7)]
    assert few["tally"].startswith("Drawing 7 of 70 lines. Left out: host=h07; host=h08;")
    assert few["tally"].endswith("and 57 more.") and few["offer"] == "Draw up to 64"
    assert "band" not in few["subtitle"]
    assert many["tally"].startswith("Drawing 63 of 70 lines. Left out: host=h63;")
    assert values(chosen) == {f"host=h{i} mean": [i, i] for i in range(50, 62)}
    assert chosen["tally"] == "Drawing all 12 lines."
    assert queried["tally"].startswith("Drawing 8 of 20") and queried["offer"] == "Draw all 20"


def test_a_rate_is_of_each_counter_and_skips_a_restart(up, db):
    times = range(0, 2 * DAY + 100, 45)
    restart = 900
    lines = [f"m,host=a v={2 * t}i {START + t}" for t in times]
    lines += [f"m,host=b v={5 * (t - restart * (t >= restart))}i {START + t + 7}" for t in times]
    up.write(db, "\n".join(lines), precision="s")
    close, far, lone, whole = shown(
        up,
        db,
        between(0, HOUR, function="rate-second"),
        between(HOUR, 40 * HOUR, function="rate-hour"),
        between(0, 30, function="rate-second"),
        {"function": "rate-second"},
    )
    assert values(close) == {"host=a rate": [2] * 79, "host=b rate": [5] * 78}
    assert "from point to point, each series apart" in close["subtitle"]
    assert statistics.mean(values(far)["host=a rate"]) == pytest.approx(2 * HOUR, rel=0.01)
    assert statistics.mean(values(far)["host=b rate"]) == pytest.approx(5 * HOUR, rel=0.01)
    assert "counter restarts" in far["notes"][0] and not any(r["points"] for r in far["host"])
    assert values(whole)["host=a rate"] == pytest.approx([2] * 287, rel=0.1)
    assert lone["whyEmpty"].startswith("No rate to draw")


def test_zooming_ends_at_the_points_or_says_why_not(up, db):
    start = START * 10**9
    lines = [f"m v={i + 1} {start + ns}" for i, ns in enumerate((0, 0, 250_000, 10**9))]
    lines += [f"m v=7 {start + HOUR * 10**9 + i * 10**6}" for i in range(100)]
    up.write(db, "\n".join(lines))
    views = (between(0, 60), between(HOUR, HOUR + 60), between(0, 2 * HOUR), {"range": "1h"})
    close, dense, far, preset = shown(up, db, *views)
    assert close["subtitle"].startswith("The points themselves") and close["notes"] == []
    assert values(close) == {"v": [1, 2, 3, 4]}
    assert close["lines"]["v"][2][0] == START * 1000 + 0.25
    assert values(dense) == {"mean": [7]} and "the base interval" in dense["subtitle"]
    assert "cannot be shown: between" in dense["notes"][0] and "more than 64" in dense["notes"][0]
    assert [read["points"] > 0 for read in close["host"]] == [False, True]
    assert [read["points"] > 0 for read in dense["host"]] == [False, True]
    assert not any(read["points"] for read in far["host"] + preset["host"])


def test_points_answer_percentiles_and_their_limit_is_told(up, db):
    lines = [f'm v={i % 100},word="w{i % 3}" {START + i}' for i in range(4100)]
    up.write(db, "\n".join([*lines, f"m v=1 {START + 300 * DAY}"]), precision="s")
    views = [{"function": name} for name in ("p95", "p5", "points")]
    p95, p5, points, text = shown(up, db, *views, {"field": "word", "function": "points"})
    assert values(p95) == {"percentile": [94, 1]} and "from the points" in p95["subtitle"]
    assert p5["notes"] == ["Not drawn: 1 window with too few points for this function."]
    assert len(points["lines"]["v"]) == 4000 and "newest 4,000" in points["notes"][0]
    assert text["offered"] == ["count", "distinct", "points"] and "below" in text["whyEmpty"]


@pytest.mark.parametrize(
    "flags, reason",
    [(["--retain", "raw=off"], "keeps none"), (["--summaries-only"], "--summaries-only")],
)
def test_without_points_it_stops_at_the_base_interval(tmp_path, flags, reason):
    with Up(tmp_path / "s", *flags) as up:
        up.write("d", f"m v=1 {START}\nm v=3 {START + 1}", precision="s")
        (page,) = shown(up, "d", between(0, 2, function="median"))
    assert values(page) == {"mean": [2]} and reason in page["notes"][0]
    assert page["faults"] == ["There is no function “median” here, so “mean” is chosen."]
    assert "rate-second" in page["offered"] and "points" not in page["offered"]


def test_a_credential_with_a_resolution_gets_windows_that_it_may_read(tmp_path):
    words = ("--store", tmp_path / "s", "--platform", "simulated", "--listen", "127.0.0.1:0")
    with Process(BUILD / "timeclave-enclave", *words) as enclave:
        server = ("--server", f"127.0.0.1:{enclave.await_port()}", "--allow-simulated")
        timeclave("init", *server)
        with Gateway("gateway", *server) as owner:
            owner.write("d", f"m v=1 {START}\nm v=3 {START + 60}", precision="s")
        rights = ("--role", "read", "--resolution", "1d", "--out", tmp_path / "study")
        timeclave("credentials", "issue", "study", *rights, *server)
        with Gateway("gateway", *server, "--credential", tmp_path / "study") as study:
            whole, close = shown(study, "d", {"zone": "local"}, between(0, 60))
    assert values(whole) == values(close) == {"mean": [2]}
    assert "limited to a resolution" in close["notes"][0] and "last" not in close["offered"]


def test_local_days_begin_at_local_midnight(up, db):
    hours = range(START, START + 300 * DAY, HOUR)
    up.write(db, "\n".join(f"m v=1 {t}" for t in hours), precision="s")
    (page,) = shown(up, db, {"function": "count", "zone": "local"})
    counts = {time: point[1] for time, point in page["lines"]["count"]}
    for day, expected in (("03-29T00:00+01:00", 23), ("10-25T00:00+02:00", 25)):
        assert counts[datetime.fromisoformat(f"2020-{day}").timestamp() * 1000] == expected
    assert page["subtitle"].endswith("2020-01-01 00:00 to 2020-10-28 00:00 Europe/Oslo")


def test_a_steady_refresh_shows_the_host_the_same_reads_whatever_the_data(up, db):
    now = int(time.time())
    up.write(db, f"m,host=a v=1 {now - DAY}\nm,host=b v=1 {now - DAY}", precision="s")
    view = {"range": "1h", "refresh": "5s", "tag.host": "*"}
    (silent,) = shown(up, db, view)
    up.write(db, "\n".join(f"m,host=a v={t} {now - t}" for t in range(3000)), precision="s")
    (busy,) = shown(up, db, view)
    assert silent["whyEmpty"] == "No points in this range" and busy["whyEmpty"] == ""
    assert silent["host"] == busy["host"] and len(busy["host"]) == 2


def test_names_that_a_link_gives_in_vain_are_told(up, db):
    up.write(db, "m,host=a v=1")
    lost, empty = shown(up, db, {"measurement": "gone", "tag.rack": "=1"}, {"tag.host": "=z"})
    assert lost["faults"] == [
        "There is no measurement “gone” here, so “m” is chosen.",
        "There is no tag “rack” here, so it chooses nothing.",
    ]
    assert empty["lines"] == {} and empty["whyEmpty"] == "No points in this range"
