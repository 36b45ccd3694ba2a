"""timeclave export --points: what it writes is what was stored, and imports as the same store."""

import csv
import io
import random
import subprocess
from datetime import datetime

import pytest
from conftest import BUILD, timeclave

SECOND = 10**9
FORMATS = ["csv", "line-protocol"]
HEADER = "time,measurement,field,field_type,field_value\n"


def run(*words, data=b""):
    """In bytes, so that no line end is translated."""
    done = subprocess.run([BUILD / "timeclave", *map(str, words)], input=data, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def load(store, text, *words):
    return run("import", "--store", store, *words, "-", data=text.encode())


def export(store, form, *words):
    return run("export", "--store", store, "--points", "--format", form, *words)


def copy_through(form, store):
    copy = store.with_name("copy")
    load(copy, export(store, form))
    return copy


def lines_of(store):
    return sorted(export(store, "line-protocol").splitlines()[1:])


@pytest.mark.parametrize("form", FORMATS)
def test_every_type_time_and_duplicate_comes_back(tmp_path, form):
    draw = random.Random(1)
    values = {
        "f": lambda: draw.choice(["-0", "3", "5e-324", "1e+308", repr(draw.uniform(1, 2))]),
        "i": lambda: f"{draw.choice([-(2**63), 2**63 - 1, draw.randrange(9)])}i",
        "b": lambda: draw.choice(["true", "false"]),
    }
    lines = [
        f"m,host={host} {field}={values[field]()} {time}"
        for host, count in enumerate([1, 2500, 70, 900])
        for field in values
        for time in draw.sample(range(-(10**15), 10**15), count)
        for _ in range(draw.choice([1, 1, 2, 9]))
    ]
    lines += [f"ends v=1 {time}" for time in (-(2**63) + 2, 2**63 - 2)]
    draw.shuffle(lines)
    load(tmp_path / "s", "\n".join(lines))
    assert lines_of(tmp_path / "s") == sorted(lines)
    assert lines_of(copy_through(form, tmp_path / "s")) == sorted(lines)


def test_each_series_is_in_order_within_its_range(tmp_path):
    load(tmp_path / "s", f"n v=1 {9 * SECOND}")
    load(tmp_path / "s", "".join(f"m v={i}i,w=1 {i * SECOND}\n" for i in range(5000)))
    limits = ["--from", "1970-01-01T00:00:07Z", "--until", "1970-01-01T01:20:03Z"]
    rows = csv.DictReader(export(tmp_path / "s", "csv", "--measurement", "m", *limits).splitlines())
    found = [
        (datetime.fromisoformat(row["time"]).timestamp(), int(row["field_value"]))
        for row in rows
        if (row["field"], row["field_type"]) == ("v", "integer")
    ]
    assert found == [(i, i) for i in range(7, 4803)]


def test_nanoseconds_that_look_like_seconds_stay_nanoseconds(tmp_path):
    load(tmp_path / "s", "m v=1 1700000000", "--precision", "ns")
    assert lines_of(copy_through("line-protocol", tmp_path / "s")) == ["m v=1 1700000000"]


ODD_LINES = [
    r"=1+1,a::tag='q,field=@x,field_type=x\,y\=z,time\ =-5 \+f=1 1",
    'e\u0301\\ ,"="q";x,k=\\ a\\b\\  f\\ =1i 2',
    "m,k=\u00a0 '=true 3",
]


@pytest.mark.parametrize("form", FORMATS)
def test_odd_names_come_back(tmp_path, form):
    load(tmp_path / "s", "\n".join(ODD_LINES), "--format", "line-protocol")
    assert lines_of(copy_through(form, tmp_path / "s")) == sorted(ODD_LINES)
    cells = [cell for row in csv.reader(io.StringIO(export(tmp_path / "s", "csv"))) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize("name", ["#m", "'\ufeffm", "m\\", '"two\nlines"'])
def test_a_name_that_only_csv_can_spell_refuses_line_protocol(tmp_path, name):
    text = f"{HEADER}1970-01-01T00:00:00Z,{name},v,float,1\n"
    load(tmp_path / "s", text, "--format", "csv")
    assert export(tmp_path / "s", "csv") == text
    words = ["export", "--store", tmp_path / "s", "--points", "--format", "line-protocol"]
    done = timeclave(*words, status=1)
    assert "use --format csv" in done.stderr and done.stdout == ""


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("1970-01-01,m,v,float,1", "the time '1970-01-01'"),
        ("1970-01-01T00:00:00Z,m,v,float", "4 cells for 5 columns"),
        ("1970-01-01T00:00:00Z,,v,float,1", "a name is empty"),
        ("1970-01-01T00:00:00Z,'m\\0,v,float,1", "holds a NUL"),
        ("1970-01-01T00:00:00Z,m,v,real,1", "'real' is not float"),
        ("1970-01-01T00:00:00Z,m,v,integer,1.5", "'1.5' is not of type integer"),
        ("1970-01-01T00:00:00Z,m,v,float,", "'' is not of type float"),
    ],
)
def test_a_spoiled_row_is_named(tmp_path, row, complaint):
    text = f"{HEADER}{row}\n1970-01-01T00:00:01Z,m,v,float,2\n"
    done = timeclave("import", "--dry-run", "-", input=text, status=1)
    assert "line 2" in done.stderr and complaint in done.stderr and "--bad-rows skip" in done.stderr
    load(tmp_path / "s", text, "--bad-rows", "skip")
    assert lines_of(tmp_path / "s") == [f"m v=2 {SECOND}"]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", ";").replace("1.5", "1,5").replace("true", "TRUE"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace("\n", ",\n"),
        lambda text: "Readings\n\n" + text,
        lambda text: "".join(",".join(row.split(",")[::-1]) + "\n" for row in text.split()),
        lambda text: "".join(f"{i or ''},{row}\n" for i, row in enumerate(text.split())),
    ],
)
def test_an_export_saved_in_another_layout_gives_the_same_points(tmp_path, save):
    rows = ["time,measurement,room,field,field_type,field_value"] + [
        f"1970-01-01T00:00:01Z,m,a,{value}"
        for value in ("b,boolean,true", "f,float,1.5", "i,integer,2", "s,string,007")
    ]
    load(tmp_path / "s", save("\n".join(rows) + "\n"))
    fields = ["b=true", "f=1.5", "i=2i", 's="007"']
    assert lines_of(tmp_path / "s") == [f"m,room=a {field} {SECOND}" for field in fields]


def test_an_export_is_a_plain_table_for_whoever_gives_its_type():
    text = HEADER + "2024-03-01T00:00:00Z,m,v,float,1\n"
    said = timeclave("import", "--dry-run", "--type", "field_value=float", "-", input=text).stdout
    assert "float: 'field_value'" in said


def test_times_that_have_only_summaries_are_named(tmp_path):
    dense = [f"m,n={n:02} v=1 {20 * SECOND + i}\n" for n in range(22) for i in range(65)]
    load(tmp_path / "s", "".join([*dense, "m,n=00 v=2 5\n"]), "--precision", "ns")
    done = timeclave("export", "--store", tmp_path / "s", "--points", "--format", "line-protocol")
    assert done.stdout.splitlines()[1:] == ["m,n=00 v=2 5"]
    times = "between 1970-01-01T00:00:20Z and 1970-01-01T00:00:20.000000064Z"
    assert f"  m,n=00 v: {times}\n" in done.stderr and f"  2 more series: {times}\n" in done.stderr


def test_summaries_are_cut_exactly_at_the_edges(tmp_path):
    load(tmp_path / "s", "".join(f"m v={i} {i}\n" for i in range(30)), "--precision", "s")
    limits = ["--from", "1970-01-01T00:00:07Z", "--until", "1970-01-01T00:00:23Z"]
    done = timeclave("export", "--store", tmp_path / "s", "--aggregates", "min,max", *limits)
    cells = [line.split(",")[-2:] for line in done.stdout.splitlines()[1:]]
    assert (cells, done.stderr) == ([["7", "9"], ["10", "19"], ["20", "22"]], "")


def test_each_retention_policy_goes_out_and_in_on_its_own(tmp_path):
    store = ["--store", tmp_path / "s"]
    load(tmp_path / "s", "m v=1 1")
    text = export(tmp_path / "s", "csv")
    refusal = timeclave("import", *store, "--rp", "year", "-", input=text, status=1).stderr
    assert "retention policy not found: year" in refusal
    policy = 'CREATE RETENTION POLICY year ON "default" DURATION INF REPLICATION 1'
    timeclave("query", *store, policy)
    load(tmp_path / "s", text, "--rp", "year")
    load(tmp_path / "s", "m v=2 2", "--rp", "year")
    assert export(tmp_path / "s", "line-protocol", "--rp", "year").endswith("m v=1 1\nm v=2 2\n")
    done = timeclave("export", *store, "--points")
    assert done.stdout == text and "'year' is left out" in done.stderr


ODD_STRINGS = ["", " ", "a\0b", "'", "'\\e", "=1\\", '"', "NaN", "true", "a\r\nb\rc\n", "\tx\u00a0"]
ODD_STRINGS += ["e\u0301", "\ufeffx", "7", "# x", "é" * 512, "seven b", "eight by"]


@pytest.mark.parametrize("form", FORMATS)
def test_odd_strings_come_back(tmp_path, form):
    quoted = [text.replace("\\", "\\\\").replace('"', '\\"') for text in ODD_STRINGS]
    lines = [f'm s="{text}" {(i - 9) * 60 * SECOND}\n' for i, text in enumerate(quoted)]
    lines.append(lines[-1])
    load(tmp_path / "s", "".join(lines))
    copy = copy_through(form, tmp_path / "s")
    assert export(copy, "line-protocol").split("\n", 1)[1] == "".join(lines)


def test_strings_that_were_only_sketched_do_not_end_a_series(tmp_path):
    store = ["--store", tmp_path / "s"]
    timeclave("init", *store, "--sketch", "distinct=s", "--strings", "off")
    load(tmp_path / "s", "".join(f'm s="old" {i}\n' for i in range(2100)), "--precision", "s")
    timeclave("retain", *store, "--strings", "keep")
    lines = [f'm s="string number {i}" {i * SECOND}' for i in range(2100, 4200)]
    load(tmp_path / "s", "\n".join(lines))
    done = timeclave("export", *store, "--points", "--format", "line-protocol")
    assert done.stdout.splitlines()[1:] == lines
    assert "m s: between 1970-01-01T00:00:00Z and 1970-01-01T00:34:59Z" in done.stderr
