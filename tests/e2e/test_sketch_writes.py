"""How sketches meet resends, imports, credentials and the store's growth."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from conftest import timeclave
from serving import Gateway, Up
from test_access import Server
from test_sketches import START, Store

STRINGS = "SELECT count(s), frequency(s, 'ada') FROM m"


def test_batches_that_differ_only_in_whose_string_it_is_both_count(tmp_path):
    Store(tmp_path, "frequency=s")
    with Up(tmp_path / "store") as up:
        for host in "ab":
            up.write("d", f'n v=1 5\nm,host={host} s="ada" 5\n')
    with Up(tmp_path / "store") as up:
        up.write("d", 'n v=1 5\nm,host=c s="ada" 5\n')
        assert up.rows("d", STRINGS)[0][1:] == [3, 3]


def test_a_rule_between_a_split_write_and_its_resend_doubles_nothing(tmp_path):
    store = Store(tmp_path, "quantiles=v;range=1,100;tier=1d", "frequency=s;tier=1d")
    lines = "".join(f'm v={1 + i % 9},s="ada" {i}\n' for i in range(11_000))
    for _ in range(2):
        with Up(tmp_path / "store") as up:
            up.write("d", lines)
            calls = "count(v), count_between(v, 0, 100), count(s), frequency(s, 'ada')"
            assert up.rows("d", f"SELECT {calls} FROM m")[0][1:] == [11_000] * 4
        timeclave("sketch", *store.at, "frequency=v;tier=1d", "distinct=*;tier=1d")


def test_a_running_gateway_heeds_a_new_rule_and_regrouped_strings_count_once(tmp_path):
    lines = [f'm v=1,s="ada" {i}\n' for i in range(4)]
    with Server(tmp_path / "store") as server:
        timeclave("init", *server.flags, "--strings", "off")
        with Gateway("gateway", *server.flags) as gateway:
            gateway.write("d", lines[0])
            timeclave("sketch", *server.flags, "frequency=s")
            for group in (lines[1:3], lines[2:], lines, lines[::-1]):
                gateway.write("d", "".join(group))
            assert gateway.totals("d") == (4, 4)
            assert gateway.rows("d", STRINGS)[0][1:] == [4, 4]


def import_lines(store, lines, *flags, status=0):
    path = store.folder / "points.lp"
    path.write_text("".join(f"{line} {START + second}000000000\n" for line, second in lines))
    return timeclave("import", *store.at, *flags, path, status=status)


@pytest.mark.parametrize("line", ['m s="ada"', 'm v=1,s="ada",note="x"'])
@pytest.mark.parametrize("strings", ["keep", "off"])
def test_imported_strings_count_once(tmp_path, line, strings):
    store = Store(tmp_path, "frequency=s", strings=strings)
    first, later = ([(line, 60 * i) for i in minutes] for minutes in (range(3), range(1, 5)))
    import_lines(store, first)
    assert "already imported" in import_lines(store, first).stdout
    assert "overlaps" in import_lines(store, later, status=1).stderr
    assert store.ask(STRINGS) == [[3, 3]]
    import_lines(store, later, "--overlap", "skip")
    assert store.ask(STRINGS) == [[5, 5]]


def test_a_file_with_other_strings_is_another_file(tmp_path):
    store = Store(tmp_path, "frequency=s", strings="off")
    said = import_lines(store, [('m v=1,s="bob",note="x"', 0)]).stdout
    assert "1 value of text" in said and "2 values\n" in said
    import_lines(store, [('m v=1,s="ada",note="x"', 0)], "--overlap", "add")
    assert store.ask(STRINGS) == [[2, 1]]


def test_an_import_that_would_store_nothing_of_a_field_is_refused(tmp_path):
    store = Store(tmp_path, "frequency=s", strings="off")
    assert "no numbers" in import_lines(store, [('m note="x"', 0)], status=1).stderr
    assert "default" not in timeclave("query", *store.at, "SHOW DATABASES").stdout
    import_lines(store, [('m s="ada"', 0)])
    assert "is string in the store" in import_lines(store, [("m s=1,v=1", 60)], status=1).stderr
    assert "float" not in timeclave("query", *store.at, "SHOW FIELD KEYS").stdout


def test_a_file_of_strings_makes_no_store_that_would_leave_them_out(tmp_path):
    (tmp_path / "notes.lp").write_text('m note="x" 0\n')
    words = ("import", "--store", tmp_path / "s", tmp_path / "notes.lp")
    said = timeclave(*words, "--strings", "off", status=1).stderr
    assert "notes.lp: the file holds no numbers" in said
    assert not (tmp_path / "s").exists() and not list(tmp_path.rglob("*.key"))
    assert "1 value\n" in timeclave(*words).stdout


def test_no_rule_is_suggested_for_the_median_of_strings_or_booleans(tmp_path):
    store = Store(tmp_path, "quantiles=*", "distinct=*")
    import_lines(store, [('m s="ada",b=true', 0)])
    for field in "sb":
        refusal = timeclave("query", *store.at, f"SELECT median({field}) FROM m", status=1).stderr
        assert "needs numbers" in refusal


def test_the_median_of_a_field_with_two_types_is_of_its_numbers(tmp_path):
    store = Store(tmp_path, "distinct=v")
    timeclave("retain", *store.at, "raw=off")
    store.write(["m v=2 1", 'n v="ada" 1'])
    both = "SELECT median(v) FROM m, n"
    assert "needs a quantiles sketch" in timeclave("query", *store.at, both, status=1).stderr
    timeclave("sketch", *store.at, "quantiles=v")
    store.write(["m v=2 2", 'n v="bob" 2'])
    assert store.ask(both) == [[pytest.approx(2, rel=0.01)]]
    assert store.ask(f"{both} WHERE _name = 'n'") == []
    refusal = timeclave("query", *store.at, "SELECT median(v) FROM n", status=1).stderr
    assert "needs numbers" in refusal


@pytest.mark.parametrize("limits", ["", "--from 2023-11-15 --until 2023-11-16 --resolution 1d"])
def test_a_credential_reads_sketches(tmp_path, limits):
    store = Store(tmp_path, "quantiles=v;range=1,100", "frequency=v;tier=1d")
    store.write(f"m v={1 + hour % 3}i {START + 3600 * hour}" for hour in range(48))
    with Server(tmp_path / "store") as server:
        credential = tmp_path / "reader"
        words = f"issue reader --role read {limits} --out".split()
        timeclave("credentials", *server.flags, *words, credential)
        store.at = (*server.flags, "--credential", credential)
        days = store.ask("SELECT median(v), frequency(v, 3) FROM m GROUP BY time(1d) fill(none)")
        assert days == [[2, 8]] * (1 if limits else 2)


def test_rules_added_at_the_same_time_are_all_kept(tmp_path):
    timeclave("init", "--store", tmp_path / "store")
    globs = [f"field{number}" for number in range(8)]
    with Server(tmp_path / "store") as server, ThreadPoolExecutor(len(globs)) as threads:
        rules = [f"distinct={glob}" for glob in globs]
        list(threads.map(lambda rule: timeclave("sketch", *server.flags, rule), rules))
        listed = timeclave("sketch", *server.flags).stdout.splitlines()[1:]
    assert sorted(line.split()[1] for line in listed) == globs


def test_sketches_outlast_new_tiers_and_follow_a_zone(tmp_path):
    store = Store(tmp_path, "quantiles=v;range=1,100", "frequency=v")
    change = 1_711_846_800  # Berlin's clocks go forward
    store.write(f"m v={1 + i % 3}i {change - 7200 + 600 * i}" for i in range(24))
    for second in (-9_000_000_000, 9_000_000_000):
        store.write([f"m v=50i {second}"])
    calls = "median(v), frequency(v, 3), count_between(v, 0, 99)"
    assert store.ask(f"SELECT {calls} FROM m") == [[2, 8, 26]]
    days = f"WHERE time > {change - 9000}s AND time < {change + 9000}s GROUP BY time(1d) fill(none)"
    assert store.ask(f"SELECT {calls} FROM m {days} tz('Europe/Berlin')") == [[2, 8, 24]]
    assert "coarser" not in store.said


def test_a_sketchs_empty_parts_do_not_use_up_the_budget_when_the_trees_grow(tmp_path):
    Store(tmp_path, "quantiles=v")
    with Up(tmp_path / "store", "--memory", "64") as up:
        for second in (0, 86400):
            up.write("d", "".join(f"m,host={i} v=1 {second}\n" for i in range(40)), precision="s")
        assert up.totals("d") == (80, 80)


def test_a_removed_rule_takes_its_sketches_and_nothing_else(tmp_path):
    store = Store(tmp_path, "quantiles=v*;range=1,100", "quantiles=v2", "distinct=v1")

    def sketches():
        return sorted(row[:2] for row in up.rows("d", "SHOW SKETCHES FROM m"))

    def write(host, start):
        lines = (f"m,h={host} v1={i},v2={i} {i}\n" for i in range(start, start + 51))
        up.write("d", "".join(lines), precision="s")

    with Up(tmp_path / "store") as up:
        write("a", 1)
        kept = [["v1", "distinct"], ["v2", "quantiles"]]
        assert sketches() == sorted([["v1", "quantiles"], *kept])
        removed = timeclave("sketch", *store.at, "--remove", "quantiles=v*")
        assert "of 1 series" in removed.stderr and "v*" not in removed.stdout
        assert len(removed.stdout.splitlines()) == 3
        write("a", 52)
        write("b", 103)
        assert sketches() == kept
        exact = up.query("d", "SELECT median(v1), count(v1) FROM m")
        assert exact["series"][0]["values"][0][1:] == [77, 153] and "messages" not in exact
        estimates = up.rows("d", "SELECT median(v2), count(distinct(v1)) FROM m")[0][1:]
        assert estimates == pytest.approx([77, 153], rel=0.1)

        again = timeclave("sketch", *store.at, "--remove", "quantiles=v*", status=1)
        assert "no such rule" in again.stderr
        timeclave("sketch", *store.at, "--remove", "distinct=v1", "nonsense", status=2)
        assert sketches() == kept
        both = ("--remove", "distinct=v1", "--remove", "quantiles=v2")
        assert timeclave("sketch", *store.at, *both).stdout == "No sketch rules.\n"
        timeclave("sketch", *store.at, "quantiles=v1")
        write("a", 154)
        assert sketches() == [["v1", "quantiles"]]
        assert "incomplete" in str(up.query("d", "SELECT median(v1) FROM m")["messages"])
