"""timeclave import, as far as it concerns the store. tests/import has the guesses."""

import gzip
import json
import os
import pty
import resource
import subprocess
from pathlib import Path

import pytest
from conftest import BUILD, shared_file, timeclave
from generated_series import TWINS, write_twin
from test_access import Server

START = 1_700_000_000
STORE = ["--store", "s"]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, text):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def hourly(folder, hours):
    """m.csv, in which each hour's value is its number."""
    return save(f"{folder}/m.csv", "ts,v\n" + "".join(f"{START + 3600 * h},{h}\n" for h in hours))


def totals(field="v", source="m", flags=STORE):
    functions = ", ".join(f'{name}("{field}")' for name in ("count", "min", "max", "sum"))
    done = timeclave("query", *flags, "--format", "json", f"SELECT {functions} FROM {source}")
    (series,) = json.loads(done.stdout)["results"][0]["series"]
    return series["values"][0][1:]


def store_files():
    """All but the token that each opening for writing leaves."""
    return {path.name: path.read_bytes() for path in Path("s").iterdir() if path.name != "writer"}


@pytest.mark.parametrize(
    "name, field, expected",
    [
        ("ec2-cpu.csv", "value", [4032, 18.7225, 99.118, 362038.3695]),
        ("household-power.txt", "Global_active_power", [3285, 0.152, 4.46, 2438.114]),
        ("office-occupancy.txt", "Occupancy", [2665, 0, 1, 972]),
        ("glucose-dexcom.csv", "Glucose Value (mg/dL)", [2148, 49, 261, 240354]),
        ("pulse-sensor.csv", "hr", [20000, 0, 978, 10181977]),
        ("smart-meter-hourly.csv", "Gas", [8754, 0, 5.293, 621.827]),
    ],
)
def test_real_files_import_without_flags(name, field, expected):
    path = shared_file(f"series/{name}")
    assert "Tags         none" in timeclave("import", *STORE, path).stdout
    assert totals(field, f'"{path.stem}"') == pytest.approx(expected, rel=1e-12)


def test_real_line_protocol_imports():
    timeclave("import", *STORE, shared_file("series/bay-area-weather.lp"))
    assert totals("precip", "weather WHERE location = 'Concord'")[0] == 1094


@pytest.mark.parametrize("name", TWINS)
def test_generated_files_import_without_flags(name, tmp_path):
    path, field, values = write_twin(name, tmp_path)
    report = timeclave("import", *STORE, path).stdout
    source = f'"{path.stem}"'
    if path.suffix == ".lp":
        source, values = "weather WHERE location = 'San Francisco'", values[1::3]
    else:
        assert "Tags         none" in report
    expected = [len(values), min(values), max(values), sum(values)]
    assert totals(field, source) == pytest.approx(expected, rel=1e-12)


def test_a_dry_run_and_a_refusal_make_no_store():
    good, bad = hourly("a", range(3)), save("bad.csv", "t,v\n01/02/2024,1\n")
    assert "Values       3 in 1 series" in timeclave("import", "--dry-run", good).stdout
    timeclave("import", *STORE, "--dry-run", good)
    assert "bad.csv: line 2" in timeclave("import", *STORE, good, bad, status=1).stderr
    assert "absent.csv: cannot open" in timeclave("import", *STORE, "absent.csv", status=1).stderr
    timeclave("import", *STORE, "--tz", "Nowhere", good, status=2)
    assert not Path("s").exists()
    timeclave("import", *STORE, "--date-order", "dmy", bad)
    assert totals(source="bad WHERE time = '2024-02-01'") == [1, 1, 1, 1]


def test_the_same_content_is_imported_once():
    path = hourly("a", range(10))
    timeclave("import", *STORE, path)
    before = store_files()
    resaved = path.read_text().replace(",", ";").replace("\n", "\r\n").encode("utf-16")
    Path("m.csv.gz").write_bytes(gzip.compress(resaved))
    piped = timeclave("import", *STORE, "--measurement", "m", "-", input=path.read_text())
    for done in (timeclave("import", *STORE, path), timeclave("import", *STORE, "m.csv.gz"), piped):
        assert "already imported" in done.stdout
    assert store_files() == before

    timeclave("query", *STORE, "DROP MEASUREMENT m")
    assert "Stored       10 values" in timeclave("import", *STORE, path).stdout
    assert totals() == [10, 0, 9, 45]


def test_lines_without_a_time_are_added_each_time():
    for _ in range(2):
        timeclave("import", *STORE, "-", input="m v=1\n")
    assert totals()[0] == 2


def test_an_overlap_stops_then_is_skipped_or_added():
    timeclave("import", *STORE, hourly("a", range(10)), hourly("c", range(20, 30)))
    assert "Stored       2 values" in timeclave("import", *STORE, hourly("gap", [10, 11])).stdout
    before = store_files()
    across = hourly("b", range(5, 35))
    refusal = timeclave("import", *STORE, across, status=1).stderr
    assert "--overlap skip" in refusal and "from 2023-11-15T03:13:20Z" in refusal
    assert store_files() == before

    assert "Skipped      17" in timeclave("import", *STORE, "--overlap", "skip", across).stdout
    assert totals() == [35, 0, 34, sum(range(35))]
    timeclave("import", *STORE, "--overlap", "add", hourly("d", [3, 4]))
    assert totals() == [37, 0, 34, sum(range(35)) + 7]


def test_overlap_is_judged_inside_a_base_interval():
    timeclave("import", *STORE, save("a.lp", "m v=1 1\nm v=1 3\n"), save("b.lp", "m v=1 4\n"))
    timeclave("import", *STORE, save("c.lp", "m v=1 4\nm v=1 5\n"), status=1)
    timeclave("import", *STORE, "--overlap", "skip", "c.lp")
    assert totals()[0] == 4


def test_a_column_follows_the_store():
    timeclave("import", *STORE, save("a.lp", "m,room=a v=9007199254740993i 1\n"))
    header = "time,room,v\n2024-01-01,a,"
    refusal = timeclave("import", *STORE, save("m.csv", header + "2\n"), status=1).stderr
    assert "--tag 'room'" in refusal
    timeclave("import", *STORE, "--tag", "room", "m.csv")
    assert totals() == [2, 2, 9007199254740993, 9007199254740995]
    for path in (save("m.csv", header + "2.5\n"), save("b.lp", "m,room=b v=1 1\n")):
        refusal = timeclave("import", *STORE, "--tag", "room", path, status=1).stderr
        assert "type conflict" in refusal and "--measurement" in refusal
        timeclave("import", *STORE, "--tag", "room", "--measurement", "n", path)
    assert totals(source="n") == [2, 1, 2.5, 3.5]


def test_the_way_around_a_conflict_merges_no_measurements():
    timeclave("import", *STORE, save("a.lp", "m v=1i 1\n"))
    path = save("b.lp", "m v=2 2\nn v=3 2\n")
    refusal = timeclave("import", *STORE, path, status=1).stderr
    assert "another --db" in refusal and "--measurement" not in refusal
    other = [*STORE, "--db", "other"]
    timeclave("import", *other, path)
    assert [totals(source=name, flags=other)[3] for name in "mn"] == [2, 3]


def test_an_interrupted_import_resumes():
    """Seventeen batches that are all alike and take little room, then some that take much."""
    header = "ts," + ",".join(f"v{i}" for i in range(16)) + "\n"
    dense = (f"{START}" + ",1" * 16 + "\n") * (17 * 4096)
    sparse = "".join(f"{START + 10 * i},1\n" for i in range(1, 150_001))
    save("m.csv", header + dense + sparse)
    assert "memory" in timeclave("import", *STORE, "--memory", "20", "m.csv", status=1).stderr
    assert 17 * 4096 <= totals("v0")[0] < 17 * 4096 + 150_000
    assert "resuming" in timeclave("import", *STORE, "m.csv").stdout
    assert (totals("v0")[0], totals("v15")[0]) == (17 * 4096 + 150_000, 17 * 4096)


def test_a_credential_that_cannot_read_can_import():
    with Server("s") as server:
        timeclave("import", *server.flags, hourly("a", range(3)))
        timeclave("credentials", *server.flags, "issue", "w", "--role", "write", "--out", "w")
        writer = [*server.flags, "--credential", "w"]
        path = hourly("b", range(3, 6))
        refusal = timeclave("import", *writer, "--overlap", "skip", path, status=1).stderr
        assert "may read" in refusal
        assert "not checked" in timeclave("import", *writer, path).stdout
        assert "already imported" in timeclave("import", *writer, path).stdout
        assert totals(flags=server.flags) == [6, 0, 5, 15]
        assert "may read" in timeclave("export", *writer, status=1).stderr


def test_a_pipe_is_spooled_encrypted_and_nameless(tmp_path):
    spools = tmp_path / "spools"
    spools.mkdir()
    words = [BUILD / "timeclave", "import", "--dry-run", "-"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(words, env=os.environ | {"TMPDIR": str(spools)}, **pipes) as process:
        process.stdin.write(b"secret v=1 1\n" * 50_000)
        process.stdin.flush()
        files = Path(f"/proc/{process.pid}/fd").iterdir()
        (spool,) = (path for path in files if str(spools) in os.readlink(path))
        kept = spool.read_bytes()
        assert len(kept) > 100_000 and b"secret" not in kept and not list(spools.iterdir())
        assert b"50000 in 1 series" in process.communicate()[0]


def test_progress_shows_only_on_a_terminal():
    words = [BUILD / "timeclave", "import", "--dry-run", hourly("a", range(3))]
    assert timeclave(*words[1:]).stderr == ""
    screen, terminal = pty.openpty()
    subprocess.run(words, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    shown = os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"100% a/m.csv" in shown and shown.endswith(b"\r\x1b[K")


def capped(mebibytes):
    """ASan reserves terabytes of addresses, so under it only the time is capped."""
    is_sanitized = b"__asan_init" in (BUILD / "timeclave").read_bytes()

    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (60 if is_sanitized else 15,) * 2)
        if not is_sanitized:
            resource.setrlimit(resource.RLIMIT_DATA, (mebibytes << 20,) * 2)

    return {"preexec_fn": cap}


@pytest.mark.parametrize(
    "start, repeated, limit",
    [
        (b"t,v\n2024-01-01,1\n", b"9", "row is longer than the limit of 1 MiB"),
        (b't,v\n2024-01-01,1\n"', b"\n", "is a quote left open"),
        (b"t,v\n2024-01-01,1\n", b",", "more columns than the limit of 4096"),
        (b"m v=1 1\nm,a=", b"b", "line is longer than the limit of 1 MiB"),
    ],
)
def test_input_past_a_limit_is_refused_in_little_memory(start, repeated, limit):
    Path("m.gz").write_bytes(gzip.compress(start) + gzip.compress(repeated * (1 << 20)) * 80)
    assert limit in timeclave("import", *STORE, "m.gz", status=1, **capped(64)).stderr


@pytest.mark.parametrize(
    "padding, keys, fields, limit",
    [(0, 1025, 1024, "limit of 1048576"), (60_000, 2300, 1, "limit of 128 MiB")],
)
def test_too_many_names_are_refused(padding, keys, fields, limit):
    tail = "x" * padding + " " + ",".join(f"f{i}=1" for i in range(fields)) + " 1\n"
    packed = gzip.compress(tail.encode())
    Path("m.gz").write_bytes(b"".join(gzip.compress(b"m,k=%d" % i) + packed for i in range(keys)))
    assert limit in timeclave("import", *STORE, "m.gz", status=1, **capped(400)).stderr


def test_a_file_larger_than_memory_streams():
    rows = gzip.compress(b"2024-01-01,1,%s\n" % (b"x" * 1000) * 1000)
    Path("m.gz").write_bytes(gzip.compress(b"t,v,note\n") + rows * 80)
    assert "80000 in 1" in timeclave("import", "--dry-run", "m.gz", **capped(64)).stdout
