"""--duplicates and --retain raw=..., in each command that takes them."""

import json
import shutil

import pytest
from conftest import timeclave
from serving import Up
from test_format_1 import FILES, rows

SECOND = 10**9


@pytest.fixture
def store(tmp_path):
    return ["--store", tmp_path / "s"]


def facts(store):
    return json.loads(timeclave("info", *store, "--format", "json").stdout)


def kept(store):
    """Of the points, and of the four finest tiers."""
    found = facts(store)
    return " ".join(tier["kept"] for tier in [found["raw"], *found["tiers"][:4]])


def load(store, text, *words, status=0):
    return timeclave("import", *store, "--precision", "s", *words, "-", input=text, status=status)


def points(store):
    done = timeclave("export", *store, "--points", "--format", "line-protocol")
    return [int(line.split()[-1]) // SECOND for line in done.stdout.splitlines()[1:]], done.stderr


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("", "forever forever forever forever forever"),
        ("--retain raw=30d", "30d forever forever forever forever"),
        ("--retain raw=30d,5m=1y", "30d 30d 30d 366d forever"),
        ("--retain 5m=7d", "7d 7d 7d 7d forever"),
        ("--retain raw=off,1m=7d", "off 7d 7d forever forever"),
        ("--aggregates mean", "off forever forever forever forever"),
        ("--aggregates mean --retain raw=on,10s=7d", "7d 7d forever forever forever"),
    ],
)
def test_unlisted_tiers_follow_the_nearest_finer_one(store, words, expected):
    timeclave("init", *store, *words.split())
    assert kept(store) == expected


@pytest.mark.parametrize("command", ["init", "import"])
@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--retain raw=1y,5m=30d", "'5m=30d': list the tiers from the finest"),
        ("--retain raw=forever,5m=30d", "'5m=30d': list the tiers from the finest"),
        ("--retain 10s=1d,raw=1d", "'raw=1d': list the tiers from the finest"),
        ("--retain raw=", "raw takes an age"),
        ("--retain 7s=1d", "no tier of that width"),
        ("--duplicates last", "takes keep or replace, not 'last'"),
        ("--duplicates replace --retain raw=off", "only a store that keeps points"),
    ],
)
def test_bad_flags_make_no_store(store, command, words, complaint):
    files = ["-"] if command == "import" else []
    done = timeclave(command, *store, *words.split(), *files, input="m v=1 1\n", status=2)
    assert complaint in done.stderr and not store[1].exists()


def test_up_says_what_a_duplicate_does_and_follows_a_change(store):
    summary = "SELECT count(v), min(v), max(v), last(v) FROM m"
    with Up(store[1], "--duplicates", "replace") as up:
        assert "--duplicates replace: a later value" in up.output()
        up.write("default", "m v=900 10")
        up.write("default", "m v=9 10")
        assert up.rows("default", summary)[0][1:] == [1, 9, 9, 9]
    done = timeclave("up", *store, "--listen", "127.0.0.1:0", "--duplicates", "keep", status=1)
    assert "timeclave retain --duplicates keep" in done.stderr
    timeclave("retain", *store, "--duplicates", "keep")
    assert facts(store)["duplicates"] == "keep"
    with Up(store[1]) as up:
        assert "--duplicates keep: two values" in up.output()
        up.write("default", "m v=10 10")
        assert up.rows("default", summary)[0][1:] == [2, 9, 10, 10]


def test_import_sets_a_new_store_and_never_shortens_an_old_one(store):
    load(store, "m v=1 1\n", "--duplicates", "replace", "--retain", "raw=30d")
    assert facts(store)["duplicates"] == "replace"
    for shorter in ("raw=off", "raw=29d", "raw=30d,5m=1y"):
        assert "timeclave retain" in load(store, "m v=1 2\n", "--retain", shorter, status=1).stderr
    load(store, "m v=1 3\n", "--retain", "raw=31d")
    assert kept(store).startswith("31d forever") and points(store) == ([1, 3], "")


def test_import_takes_the_tiers_of_the_store_that_it_finds(store):
    timeclave("init", *store, "--interval", "7s", "--retain", "7s=1d")
    load(store, "m v=1 1\n", "--retain", "7s=2d")
    assert kept(store).startswith("2d 2d forever")


def test_points_expire_before_their_summaries_and_can_be_kept_again(store):
    load(store, "".join(f"m v=1 {second}\n" for second in range(600)), "--retain", "raw=5m")
    timeclave("expire", *store, "--now", "1970-01-01T00:10:00Z")
    times, warning = points(store)
    assert times == list(range(300, 600))
    assert "m v: between 1970-01-01T00:00:00Z and 1970-01-01T00:04:59Z" in warning
    by_interval = "SELECT count(v) FROM m WHERE time >= 0 AND time < 600s GROUP BY time(10s)"
    assert [row[1] for row in rows(store, by_interval, "default")] == [10] * 60

    timeclave("retain", *store, "off")
    load(store, "n v=1 1\nn v=2 2\n")
    assert sorted(points(store)[0]) == [1, 2, *range(300, 600)]


def test_points_go_off_and_on_and_leave_the_tiers_ages(store):
    timeclave("init", *store, "--duplicates", "replace", "--retain", "raw=1d,1m=2d")
    load(store, "".join(f"m v=1 {second}\n" for second in range(0, 6000, 5)))
    assert facts(store)["raw"]["pages"] >= 1200 / 64
    assert "more memory" in timeclave("retain", *store, "raw=off").stderr
    assert kept(store) == "off 1d 2d forever forever"
    assert (facts(store)["duplicates"], facts(store)["raw"]["pages"]) == ("keep", 0)
    assert "keeps no points" in timeclave("export", *store, "--points", status=1).stderr
    timeclave("retain", *store, "raw=on")
    assert kept(store) == "1d 1d 2d forever forever"
    assert rows(store, "SELECT count(v) FROM m", "default") == [[0, 1200]]


def test_a_store_of_format_1_keeps_points_once_they_are_turned_on(tmp_path):
    shutil.copytree(FILES / "store", tmp_path / "s")
    store = ["--store", tmp_path / "s", "--key", FILES / "owner.key"]
    before = timeclave("export", *store, "--db", "plant").stdout
    assert kept(store).startswith("off 36600d")
    with Up(store[1], *store[2:], "--retain", "raw=on") as up:
        up.write("default", "m v=1 1000000000\nm v=2 2000000000\nm v=3 3000000000")
    assert kept(store).startswith("36600d 36600d")
    assert points(store) == ([1, 2, 3], "")
    assert timeclave("export", *store, "--db", "plant").stdout == before


def test_a_sketch_is_deleted_by_whole_cells_and_remembers_a_replaced_value(store):
    timeclave("init", *store, "--duplicates", "replace", "--sketch", "quantiles=v")
    held = "SELECT count(v), count_between(v, 0, 10000) FROM m"
    with Up(store[1]) as up:
        up.write("d", "".join(f"m v=900 {second}\n" for second in range(600)), precision="s")
        up.write("d", "m v=9 400", precision="s")
        assert up.rows("d", held)[0][1:] == [600, 601]
        reply = up.request("POST", "/query", db="d", q="DELETE FROM m WHERE time < 100s")
        advice = reply.json()["results"][0]["error"].split("would work: ")[1]
        assert advice == "time < '1970-01-01T00:05:00Z'"
        assert up.rows("d", held)[0][1:] == [600, 601]
        up.query("d", f"DELETE FROM m WHERE {advice}")
        assert up.rows("d", held)[0][1:] == [300, 301]
        up.query("d", "DELETE FROM m WHERE time < 600s")
    assert facts(store)["sketches"][0]["pages"] == 0
