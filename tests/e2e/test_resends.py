"""Resends and duplicates, by HTTP and by import, with points and without."""

import pytest
from conftest import timeclave
from serving import Gateway, Up
from test_access import Server
from test_import import START, STORE, in_scratch, save, totals  # noqa: F401

REPLACE = ["--duplicates", "replace"]
MODES = pytest.mark.parametrize(
    "flags", [[], REPLACE, ["--retain", "raw=off"]], ids=["keep", "replace", "no-points"]
)


@MODES
def test_a_request_with_a_resend_in_it_counts_once_after_a_restart(flags):
    both = "m v=5 10\nm v=7 20"
    with Up("s", *flags) as up:
        for lines in ("m v=5 10", both, "m v=7 20"):
            up.write("d", lines)
    with Up("s") as up:
        up.write("d", "m v=7 20")
    with Up("s") as up:
        up.write("d", both)
        assert up.totals("d") == (2, 12)


def test_stored_points_recognise_lines_regrouped_through_another_gateway():
    lines = [f'm v={i},s="string number {i}" {i}' for i in range(6)]
    with Server("s") as server:
        timeclave("init", *server.flags)
        for group in (lines[:4], lines[:1:-1], lines[::2]):
            with Gateway("gateway", *server.flags) as gateway:
                gateway.write("d", "\n".join(group))
                counts = gateway.rows("d", "SELECT count(v), sum(v), count(s) FROM m")[0][1:]
    assert counts == [6, 15, 6]


@MODES
def test_regrouped_lines_count_once_in_a_dense_interval_and_its_sketch(flags):
    timeclave("init", *STORE, *flags, "--sketch", "frequency=v")
    lines = [f"m v=1 {i}" for i in range(200)]
    with Up("s") as up:
        for group in (lines[:50], lines[20:120], lines[::-1], lines[:3]):
            up.write("d", "\n".join(group))
        assert up.rows("d", "SELECT count(v), frequency(v, 1) FROM m")[0][1:] == [200, 200]


@MODES
def test_what_another_client_deleted_can_be_written_again(flags):
    lines = "m v=1 1\nm v=2 2"
    with Server("s") as server:
        timeclave("init", *server.flags, *flags)
        with Gateway("gateway", *server.flags) as gateway:
            gateway.write("d", lines)
            timeclave("query", *server.flags, "--db", "d", "DELETE FROM m WHERE time < 1h")
            assert gateway.totals("d") == (0, 0)
            for _ in range(2):
                gateway.write("d", lines)
                assert gateway.totals("d") == (2, 3)


def test_the_last_value_written_replaces_the_others_though_it_was_sent_before():
    with Up("s", *REPLACE) as up:
        for value in (900, 9, 900):
            up.write("d", f"m v={value} 1")
            (row,) = up.rows("d", "SELECT count(v), min(v), max(v) FROM m")
            assert row[1:] == [1, value, value]


def reading(value, second=0):
    return save(f"{value}/m.csv", f"ts,v\n{START + second},{value}\n")


def test_the_last_file_imported_replaces_the_others_though_it_was_imported_before():
    for value in (900, 9, 900):
        said = timeclave("import", *STORE, *REPLACE, reading(value)).stdout
        assert totals() == [1, value, value, value]
    assert "already imported" in said
    timeclave("import", *STORE, "--overlap", "skip", reading(5))
    assert totals() == [1, 900, 900, 900]


def burst(name, count, step):
    return save(name, "".join(f"m v=1 {START * 10**9 + i * step}\n" for i in range(count)))


def test_an_overlap_that_cannot_be_replaced_is_refused():
    dense = burst("dense.lp", 65, 1000)
    for _ in range(2):
        timeclave("import", *STORE, *REPLACE, dense)
    assert "no points are kept" in timeclave("import", *STORE, reading(9), status=1).stderr
    assert totals() == [65, 1, 1, 65]
    timeclave("sketch", *STORE, "distinct=v")
    timeclave("import", *STORE, reading(2, 60))
    assert "sketch" in timeclave("import", *STORE, reading(3, 60), status=1).stderr
    timeclave("import", *STORE, "--overlap", "skip", reading(3, 60))
    assert totals() == [66, 1, 2, 67]


def test_a_credential_that_cannot_look_for_overlaps_still_doubles_no_point():
    with Server("s") as server:
        timeclave("init", *server.flags)
        timeclave("credentials", *server.flags, "issue", "w", "--role", "write", "--out", "w")
        for count in (3, 5):
            timeclave("import", *server.flags, "--credential", "w", burst("m.lp", count, 1))
        assert totals(flags=server.flags)[0] == 5


def test_import_names_an_interval_that_would_keep_a_dense_file():
    assert "Too dense" not in timeclave("import", "--dry-run", burst("m.lp", 64, 1)).stdout
    assert "no --interval" in timeclave("import", "--dry-run", burst("m.lp", 65, 1)).stdout
    path = burst("m.lp", 1000, 10**7)
    said = timeclave("import", *STORE, path).stdout
    assert "'v' of 'm'" in said and "--interval 500ms" in said
    assert said.index("Too dense") < said.index("Stored")
    timeclave("init", "--store", "fine", "--interval", "500ms")
    assert "Too dense" not in timeclave("import", "--store", "fine", path).stdout
    exported = timeclave("export", "--store", "fine", "--points").stdout
    assert len(exported.splitlines()) == 1001


def test_import_refuses_a_string_for_a_numeric_field_before_it_writes():
    mixed = save("mixed.lp", 'm v=1 1\nm v="x" 2\n')
    assert "line 2: field type conflict" in timeclave("import", *STORE, mixed, status=1).stderr
    timeclave("import", *STORE, reading(1))
    text = save("text.lp", 'm w=1 1\nm v="x" 2\n')
    assert "is float in the store" in timeclave("import", *STORE, text, status=1).stderr
    assert "w" not in timeclave("query", *STORE, "SHOW FIELD KEYS").stdout.split()
    timeclave("import", *STORE, "--measurement", "n", text)
    assert totals("w", "n") == [1, 1, 1, 1]
