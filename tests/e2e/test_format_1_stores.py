"""Each kind of store that format 1 wrote loads, takes more points, and survives being saved by
this release. Every command opens the store anew."""

import shutil
from collections import Counter

import pytest

from conftest import timeclave
from format_1_tanks import DAY, NARROW, SECOND, SINCE_DAY_2, SINCE_DAY_4, START, TANKS, WHOLE_DAYS
from format_1_tanks import Tanks, ask, force_snapshot, rows_of

STORES = {
    "log-only": {},
    "narrow": {"functions": NARROW},
    "expired": {"stretches": WHOLE_DAYS + SINCE_DAY_2 + SINCE_DAY_4},
}


def copy_of(name, folder):
    store = shutil.copytree(TANKS / name / "store", folder / "store")
    return "--store", store, "--key", TANKS / name / "owner.key"


def stages(place, tanks, folder):
    """Yields as the store was left, after more writes, and after a new snapshot."""
    yield
    tanks.write_more(place, folder)
    yield
    force_snapshot(place, folder / "store")
    yield


@pytest.mark.parametrize("name", STORES)
def test_answers_follow_from_what_was_sent(name, tmp_path):
    place, tanks = copy_of(name, tmp_path), Tanks(**STORES[name])
    for _ in stages(place, tanks, tmp_path):
        tanks.check(place)


def test_a_narrow_store_still_refuses_what_it_never_kept(tmp_path):
    place = copy_of("narrow", tmp_path)
    for _ in stages(place, Tanks(), tmp_path):
        text = "SELECT stddev(level) FROM tank"
        assert "aggregates" in timeclave("query", *place, "--db", "plant", text, status=1).stderr


def test_an_expired_cell_counts_once_with_its_first_point_and_a_warning(tmp_path):
    place, tanks = copy_of("expired", tmp_path), Tanks()
    for _ in stages(place, tanks, tmp_path):
        for day, cell in (0, DAY), (2, 300 * SECOND):
            start = START + day * DAY
            times = sorted(time for time, _ in tanks.fields["level"] if 0 <= time - start < DAY)
            firsts = {time // cell: time for time in reversed(times)}
            counts = Counter(firsts[time // cell] // (10 * SECOND) * 10 * SECOND for time in times)
            done = ask(place, tanks.windows("level", ["count"], start, start + DAY, 10 * SECOND)[0])
            assert rows_of(done) == [[list(pair) for pair in counts.items()]]
            assert "retention" in done.stderr


def test_sketches_of_strings(tmp_path):
    place = copy_of("expired", tmp_path)
    lines = "".join(path.read_text() for path in TANKS.glob("visits-*.lp"))
    names = ["ada", "Zoë", "b,c", "new", "nobody"]
    calls = ['count("user")', 'count(distinct("user"))']
    calls += [f"""{f}("user", '{name}')""" for name in names for f in ("frequency", "occurred")]

    def check():
        counts = Counter(line.split('"')[1] for line in lines.splitlines())
        each = [answer for name in names for answer in (counts[name], name in counts)]
        done = ask(place, f"SELECT {', '.join(calls)} FROM visit")
        assert rows_of(done) == [[[0, counts.total(), len(counts), *each]]]

    check()
    more = f'visit user="Zoë" {START + 1}\nvisit user="new" {START + 9 * DAY}\n'
    (tmp_path / "more.lp").write_text(f"{more}spare v=1 {START}\n")
    timeclave("import", *place, "--db", "plant", "--overlap", "add", tmp_path / "more.lp")
    lines += more
    check()
    force_snapshot(place, tmp_path / "store")
    check()
