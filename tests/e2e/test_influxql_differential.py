"""The same writes and statements go to InfluxDB and to TimeClave, and get the same replies."""

import json
import math
import os
import re

import pytest
from influxdb_peer import InfluxDB, send
from influxql_generator import TAG_SETS, Statements, lines
from serving import Up, isolated

SEED = int(os.environ.get("TIMECLAVE_SEED", 1))
STATEMENTS = int(os.environ.get("TIMECLAVE_STATEMENTS", 2000))
BATCH = 25
# InfluxDB answers these without a word, and TimeClave must not.
DOUBTFUL = re.compile(
    r"(?<!FROM )nosuch|host::field|\b[sf]::tag|\b[fb] !?= '1'|\b(s|rack|host) !?= (7|true)"
)


@pytest.fixture(scope="module")
def urls(tmp_path_factory):
    home = tmp_path_factory.mktemp("differential")
    with InfluxDB(home) as theirs, Up(home / "store", env=isolated(home)) as ours:
        # One shard on each side of 1970, because InfluxDB applies SLIMIT shard by shard.
        create = "CREATE DATABASE db WITH SHARD DURATION 5200w NAME autogen"
        for url in ours.url, theirs.url:
            send(url, "/query", q=create)
            assert send(url, "/write", "\n".join(lines(SEED)), db="db") == ""
        yield ours.url, theirs.url


def same(ours, theirs):
    if type(ours) in (int, float) and type(theirs) in (int, float):
        if isinstance(ours, int) and isinstance(theirs, int) and abs(ours) > 2**53:
            return ours == theirs  # a time
        return math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-9)
    if type(ours) is not type(theirs):
        return False
    if isinstance(ours, dict):
        return list(ours) == list(theirs) and same(list(ours.values()), list(theirs.values()))
    if isinstance(ours, list):
        return len(ours) == len(theirs) and all(map(same, ours, theirs))
    return ours == theirs


def test_generated_statements(urls):
    generator = Statements(SEED)
    with_rows = 0
    for number in range(STATEMENTS // BATCH):
        batch = [generator.next() for _ in range(BATCH)]
        epoch = ["", "ns", "", "ms"][number % 4]
        ours, theirs = (
            json.loads(send(url, "/query", q=";".join(batch), db="db", epoch=epoch))["results"]
            for url in urls
        )
        for statement, our_result, their_result in zip(batch, ours, theirs, strict=True):
            warnings = our_result.pop("messages", [])
            if "(SELECT" not in statement and "FROM nosuch" not in statement:
                assert bool(warnings) == bool(DOUBTFUL.search(statement)), (statement, warnings)
            assert same(our_result, their_result), (statement, our_result, their_result)
            with_rows += "series" in our_result
    assert with_rows > 0.7 * STATEMENTS


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"pretty": "true"},
        {"chunked": "true", "chunk_size": 4, "epoch": "s"},
        {"accept": "application/csv"},
        {"accept": "application/csv", "epoch": "ms"},
    ],
)
def test_replies_are_equal_byte_for_byte(urls, style):
    text = (
        "SELECT sum(f), max(i), last(b) FROM cpu, mem WHERE time >= 1700000000s AND "
        "time < 1700000600s AND host != $host GROUP BY time(1m), host; SELECT max(f) FROM nosuch; "
        "SHOW TAG KEYS FROM cpu; SHOW DATABASES"
    )
    ours, theirs = (
        send(url, "/query", q=text, db="db", params='{"host": "c 1"}', **style) for url in urls
    )
    assert "cpu" in ours
    assert ours == theirs


def test_generated_drops(urls):
    generator = Statements(SEED)
    data = "\n".join(f'{name}{tags} f=1,s="on" 0' for name in ("cpu", "mem") for tags in TAG_SETS)
    look = "SELECT f FROM /./ GROUP BY *"
    for url in urls:
        send(url, "/query", q="CREATE DATABASE erased")
    for _ in range(30):
        drop, is_unsafe = generator.drop()
        for url in urls:
            send(url, "/write", data, db="erased")
        assert ("error" in send(urls[0], "/query", q=drop, db="erased")) == is_unsafe, drop
        if not is_unsafe:
            assert "error" not in send(urls[1], "/query", q=drop, db="erased"), drop
        ours, theirs = (send(url, "/query", q=look, db="erased") for url in urls)
        assert ours == theirs, drop
    for url in urls:
        send(url, "/query", q="DROP DATABASE erased")


def test_drops(urls):
    data = "a,h=1 v=1 0\na,h=2 v=2 0\nb,h=1 v=3 0\nb,h=2 v=4 0\nc v=5 0"
    for url in urls:
        send(url, "/query", q="CREATE DATABASE drops")
        send(url, "/write", data, db="drops")
    look = "SHOW RETENTION POLICIES; SHOW SERIES; SELECT sum(v) FROM /./ GROUP BY *"
    for drop in [
        "DROP SERIES FROM nosuch",
        "DROP SERIES FROM a WHERE h = '2'",
        "DROP MEASUREMENT c",
        "DROP SERIES WHERE h =~ /1/",
        "DROP DATABASE drops; DROP DATABASE drops; CREATE DATABASE drops",
    ]:
        ours, theirs = (send(url, "/query", q=f"{drop}; {look}", db="drops") for url in urls)
        assert ours == theirs
    assert "sum" not in ours
    for url in urls:
        send(url, "/query", q="DROP DATABASE drops")
