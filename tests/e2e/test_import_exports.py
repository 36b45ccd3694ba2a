"""Files as other programs export them, from import to query. tests/import has more of each kind."""

import gzip
import json
import re
import shlex
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from conftest import timeclave
from influxdb_peer import InfluxDB, send
from test_access import Server
from test_import import STORE, capped, in_scratch, save  # noqa: F401

EXPORTS = Path(__file__).parent / "exports"


def query(text, *flags):
    done = timeclave("query", *STORE, *flags, "--format", "json", text)
    return json.loads(done.stdout)["results"][0].get("series", [])


def points(field, source="/.*/", where="", database="default"):
    (series,) = query(f'SELECT "{field}" FROM {source} {where}', "--db", database)
    return series["values"]


def check(found, count, total, first, last):
    assert (len(found), sum(value for _, value in found)) == (count, pytest.approx(total))
    assert (found[0][0], found[-1][0]) == (f"2024-03-{first}Z", f"2024-03-{last}Z")


# For each series: its field, a tag's condition, and its count, sum, first time and last time.
EXPECTED = {
    "apple-creation-date.csv": [("value", "", 4, 1000, "14T07:00:00", "21T07:00:00")],
    "apple-export.xml": [("HeartRate", "", 2, 122, "14T07:00:00", "14T07:05:00")],
    "empatica-hr.csv": [("value", "", 3, 183, "14T08:00:00", "14T08:00:02")],
    "empatica-ibi.csv": [("IBI", "", 3, 2.5, "14T08:00:10.5", "14T08:00:12.25")],
    "enedis-preamble.csv": [("Valeur", "", 4, 1260, "13T23:30:00", "14T01:00:00")],
    "enel-day-rows.csv": [("value", "", 8, 3.6, "14T00:00:00", "15T00:45:00")],
    "garmin-durations.csv": [
        ("Time", "", 3, 7140, "14T08:00:00", "16T08:00:00"),
        ("Avg Pace", "", 3, 1470, "14T08:00:00", "16T08:00:00"),
    ],
    "grafana-scaled-units.csv": [("power", "", 5, 6110, "14T00:00:00", "14T04:00:00")],
    "greenbutton-period.csv": [
        ("Usage(Real energy in kilowatt-hours)", "", 3, 2.5, "14T00:00:00", "14T02:00:00")
    ],
    "ha-on-off-lost.csv": [
        ("state", "entity_id = 'binary_sensor.door'", 3, 1, "14T00:00:00", "14T00:06:00"),
        ("state", "entity_id = 'sensor.temp'", 4, 81, "14T00:00:00", "14T00:30:00"),
    ],
    "hobo-zone-in-header.csv": [
        ("Temp, °C (LGR S/N: 1, SEN S/N: 1)", "", 3, 64.5, "14T12:00:00", "14T14:00:00")
    ],
    "influx-second-header.csv": [
        ("temp", "", 3, 63, "14T00:00:00", "14T00:20:00"),
        ("watts", "", 3, 930, "14T00:00:20", "14T00:20:20"),
    ],
    "influx-tags-column.csv": [
        ("temp", "room = 'bedroom'", 2, 31, "14T00:00:00", "14T00:10:00"),
        ("temp", "room = 'kitchen'", 2, 41, "14T00:00:00", "14T00:10:00"),
    ],
    "knmi-stations-merged.csv": [
        ("T", "STN = '260'", 3, 330, "14T00:00:00", "14T02:00:00"),
        ("T", "STN = '280'", 3, 60, "14T00:00:00", "14T02:00:00"),
    ],
    "nem12.csv": [
        ("value", "suffix = 'E1'", 144, 72, "13T14:00:00", "16T13:30:00"),
        ("value", "suffix = 'B1'", 144, 14.4, "13T14:00:00", "16T13:30:00"),
    ],
    "withings-brackets.csv": [("value", "", 4, 300, "14T07:00:00", "14T07:20:30")],
}


@pytest.mark.parametrize("name", EXPECTED)
def test_an_export_imports_without_flags(name):
    timeclave("import", *STORE, EXPORTS / name)
    for field, condition, *expected in EXPECTED[name]:
        check(points(field, where=condition and f"WHERE {condition}"), *expected)


def test_the_warning_of_a_sentinel_gives_the_flag():
    path = EXPORTS / "dwd-minus-999.txt"
    (advice,) = re.findall(r"--missing \S+", timeclave("import", "--dry-run", path).stdout)
    assert "Warning" not in timeclave("import", *STORE, *shlex.split(advice), path).stdout
    check(points("F"), 2, 6, "14T00:00:00", "14T02:00:00")


def test_a_dump_keeps_its_databases_unless_one_is_named():
    path = EXPORTS / "inspect-two-databases.txt"
    refusal = timeclave("import", *STORE, "--db", "all", path, status=1).stderr
    assert "leave out --db" in refusal and "name one of them" in refusal and not Path("s").exists()
    report = timeclave("import", *STORE, "--db", "cabin", path).stdout
    assert "2 values of database 'home'" in report
    assert query("SHOW DATABASES")[0]["values"] == [["cabin"]]
    assert "Stored       2 values" in timeclave("import", *STORE, path).stdout
    check(points("temp", database="home"), 2, 42, "14T00:00:00", "14T00:10:00")
    check(points("temp", database="cabin"), 2, 10, "14T00:00:05", "14T00:10:05")
    assert "already imported" in timeclave("import", *STORE, path).stdout


def dump(*parts):
    return "# DML\n" + "".join(
        f"# CONTEXT-DATABASE:{database}\n# CONTEXT-RETENTION-POLICY:{policy}\n{line}\n"
        for database, policy, line in parts
    )


def test_a_dump_of_one_database_can_be_renamed():
    path = save("d.txt", dump(("a", "week", "m v=1 1"), ("a", "year", "m v=2 1")))
    assert "leave out --rp" in timeclave("import", *STORE, "--rp", "x", path, status=1).stderr
    timeclave("import", *STORE, "--rp", "year", path)
    assert points("v", "m", database="a")[0][1] == 2
    timeclave("import", *STORE, "--db", "b", path)
    assert [points("v", f"{name}.m", database="b")[0][1] for name in ("week", "year")] == [1, 2]


def test_a_refused_part_of_a_dump_stops_all_of_it():
    timeclave("import", *STORE, "--db", "b", "-", input="m v=7 1\n")
    path = save("d.txt", dump(("a", "autogen", "m v=1 1"), ("b", "autogen", "m v=2 1\nm v=3 2")))
    assert "--overlap skip" in timeclave("import", *STORE, path, status=1).stderr
    assert query("SHOW DATABASES")[0]["values"] == [["b"]]
    timeclave("import", *STORE, "--overlap", "skip", path)
    assert [value for name in "ab" for _, value in points("v", database=name)] == [1, 7, 3]


def test_only_an_admin_adds_a_dumps_policy_to_a_database():
    path = save("d.txt", dump(("a", "autogen", "m v=1 1"), ("a", "year", "m v=2 1")))
    with Server("s") as server:
        timeclave("init", *server.flags)
        timeclave("credentials", *server.flags, "issue", "w", "--role", "write", "--out", "w")
        done = timeclave("import", *server.flags, "--credential", "w", path, status=1)
        assert "retention policy 'year'" in done.stderr
        assert "Stored       2 values" in timeclave("import", *server.flags, path).stdout


# As influx_inspect lays it out, with a value that the log overwrites.
DUMP = r"""# INFLUXDB EXPORT: 1677-09-21T00:12:43Z - 2262-04-11T23:47:16Z
# DDL
CREATE DATABASE home WITH NAME autogen
CREATE RETENTION POLICY year ON home DURATION 0s REPLICATION 1
CREATE DATABASE "my cabin" WITH NAME "long term"
# DML
# CONTEXT-DATABASE:home
# CONTEXT-RETENTION-POLICY:year
# writing tsm data
climate,room=bed Time=21 1710375000000000000
# CONTEXT-DATABASE:home
# CONTEXT-RETENTION-POLICY:autogen
# writing tsm data
climate,floor=1,room=kit\ chen\,x temp=20,on=true,note="a,\"b" 1710374400000000000
climate,floor=1,room=kit\ chen\,x temp=20.5,on=false,note="c" 1710375000000000000
climate,room=bed temp=15 1710374400000000000
climate,room=bed temp=16 1710375000000000000
power watts=300i 1710374420000000000
power watts=310i 1710374480000000000
# writing wal data
power watts=311i 1710374480000000000
# CONTEXT-DATABASE:my cabin
# CONTEXT-RETENTION-POLICY:long term
# writing wal data
climate,room=bed temp=4 1710375000000000000
"""


def influx(server, *words):
    port = server.url.rsplit(":", 1)[1]
    command = ["influx", "-host", "127.0.0.1", "-port", port, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.fixture(scope="module")
def influxdb(tmp_path_factory):
    """Its own client loads the dump."""
    if shutil.which("influx") is None:
        pytest.skip("influx is not installed")
    home = tmp_path_factory.mktemp("influxdb")
    (home / "dump.txt").write_text(DUMP)
    with InfluxDB(home) as server:
        influx(server, "-import", "-path", home / "dump.txt")
        yield server


def agree(influxdb, text, database):
    (theirs,) = json.loads(send(influxdb.url, "/query", q=text, db=database))["results"]
    assert query(text, "--db", database) == theirs["series"]


def test_a_dump_gives_what_influxdb_makes_of_it(influxdb):
    Path("dump.gz").write_bytes(gzip.compress(DUMP.encode()))
    timeclave("import", *STORE, "dump.gz")
    for text in ("SELECT * FROM /.*/ GROUP BY *", "SELECT Time FROM year.climate",
                 "SHOW FIELD KEYS FROM power"):
        agree(influxdb, text, "home")
    for text in ("SELECT * FROM climate", "SHOW RETENTION POLICIES"):
        agree(influxdb, text, "my cabin")


@pytest.mark.parametrize(
    "text, words",
    [
        ("SELECT * FROM /.*/ GROUP BY *", []),
        ("SELECT * FROM climate GROUP BY *; SELECT * FROM power", ["-precision", "rfc3339"]),
        ("SELECT * FROM climate GROUP BY *; SELECT * FROM power", None),
    ],
)
def test_the_csv_of_influxdb_gives_its_series(influxdb, text, words):
    if words is None:
        table = send(influxdb.url, "/query", accept="application/csv", q=text, db="home")
    else:
        asked = ["-database", "home", "-execute", text, *words]
        screen = save("screen.txt", influx(influxdb, *asked))
        assert "-format csv" in timeclave("import", *STORE, screen, status=1).stderr
        table = influx(influxdb, *asked, "-format", "csv")
    timeclave("import", *STORE, "--db", "home", save("result.csv", table))
    agree(influxdb, "SELECT * FROM /.*/ GROUP BY *", "home")


def pack(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return Path(name)


def test_apple_healths_zip_gives_what_its_xml_does():
    members = {
        "apple_health_export/export_cda.xml": "<?xml version='1.0'?><ClinicalDocument/>",
        "apple_health_export/导出.xml": (EXPORTS / "apple-export.xml").read_text(),
        "apple_health_export/workout-routes/route.gpx": "<gpx/>",
    }
    timeclave("import", *STORE, pack("export.zip", members))
    check(points("HeartRate", "apple_health"), 2, 122, "14T07:00:00", "14T07:05:00")
    assert "already imported" in timeclave("import", *STORE, EXPORTS / "apple-export.xml").stdout


def test_another_zip_is_read_if_it_holds_one_file():
    table = "time,v\n2024-03-14,1\n"
    two = pack("two.zip", {"a.csv": table, "b.csv": table})
    assert "unpack it" in timeclave("import", *STORE, two, status=1).stderr
    zipfile.ZipFile(two).extractall()
    timeclave("import", *STORE, "a.csv", "b.csv", pack("one.zip", {"d/": "", "d/c.csv": table}))
    assert [points("v", name)[0][1] for name in "abc"] == [1, 1, 1]
    book = pack("book.xlsx", {"[Content_Types].xml": "<Types/>"})
    assert "save it as CSV" in timeclave("import", *STORE, book, status=1).stderr
    with zipfile.ZipFile("bad.zip", "w") as archive:
        archive.writestr("d.csv", table)
    Path("bad.zip").write_bytes(Path("bad.zip").read_bytes().replace(b"14,1", b"14,2"))
    assert "CRC" in timeclave("import", *STORE, "bad.zip", status=1).stderr


@pytest.mark.parametrize(
    "start, record, end",
    [
        ("<HealthData>", '<Record type="T" startDate="2024-03-14" value="1" a="%s"/>',
         "</HealthData>"),
        ('{"data": [', '{"t": "2024-03-14", "v": 1, "a": "%s"},', "{}]}"),
    ],
)
def test_a_document_larger_than_memory_streams(start, record, end):
    records = gzip.compress((record % ("x" * 8000) * 100).encode())
    opening, closing = gzip.compress(start.encode()), gzip.compress(end.encode())
    Path("m.gz").write_bytes(opening + records * 50 + closing)
    assert "5000 in 1" in timeclave("import", "--dry-run", "m.gz", **capped(32)).stdout


@pytest.mark.parametrize("start", ['<?xml version="1.0"?><HealthData a="', '[{"a": "'])
def test_an_endless_value_is_refused(start):
    path = pack("m.zip", {"m": start + "x" * (3 << 20)})
    assert "limit of 1 MiB" in timeclave("import", "--dry-run", path, status=1).stderr
