import base64
import gzip
import itertools
import json
import math
import struct

import pytest
import snappy

from conftest import shared_file
from gateway_fixtures import remote_series, remote_write

MIB = 1 << 20
PROMETHEUS = {"Content-Encoding": "snappy", "Content-Type": "application/x-protobuf"}


def test_version_1_needs_its_database(up, db):
    missing = up.request("POST", "/write", "m v=1", db=db)
    assert missing.error() == (404, f'database not found: "{db}"')
    assert up.request("POST", "/write", "\n", db=db).status == 404
    assert up.request("POST", "/write", "m v=1").error() == (400, "database is required")
    up.query("", f"CREATE DATABASE {db}")
    assert up.request("POST", "/write", "m v=1", db=db, rp="autogen").status == 204
    assert up.request("POST", "/write", "\n", db=db).status == 204
    other_policy = up.request("POST", "/write", "m v=1", db=db, rp="week")
    assert other_policy.error() == (400, "retention policy not found: week")
    assert up.totals(db) == (1, 1)
    up.query("", f"DROP DATABASE {db}")
    assert up.request("POST", "/write", "m v=1", db=db).status == 404


def test_version_2_creates_its_database_and_has_its_own_errors(up, db):
    up.write(f"{db}/autogen", "m v=1")
    up.write(db, "")
    up.query("", f"DROP DATABASE {db}")
    up.write(db, "m v=2")
    assert up.totals(db) == (1, 2)
    assert up.write("", "m v=1", 400).json() == {"code": "invalid", "message": "bucket is required"}


@pytest.mark.parametrize(
    "name, unit",
    [("", 1), ("n", 1), ("ns", 1), ("u", 10**3), ("us", 10**3), ("ms", 10**6), ("s", 10**9)]
    + [("m", 60 * 10**9), ("h", 3600 * 10**9)],
)
def test_precision(up, db, name, unit):
    up.write(db, "m v=1 -7", precision=name)
    assert up.rows(db, "SELECT first(v) FROM m", epoch="ns") == [[-7 * unit, 1]]


def test_unknown_precision_and_encoding_are_refused(up, db):
    assert "invalid precision" in up.write(db, "m v=1 1", 400, precision="d").error()[1]
    up.write(db, "m v=1", 415, headers={"Content-Encoding": "br"})
    up.write(db, "m v=1", 400, headers={"Content-Encoding": "gzip"})


def test_a_partial_write_stores_the_good_lines(up, db):
    up.write(db, "m v=1 1")
    assert up.request("POST", "/write", "m v=2 2\nm 3\nm v=4 4", db=db).error() == (
        400,
        "partial write: unable to parse 'm 3': invalid field format dropped=0",
    )
    assert up.request("POST", "/write", "m", db=db).error() == (
        400,
        "unable to parse 'm': missing fields",
    )
    assert up.totals(db) == (3, 7)
    many = up.request("POST", "/write", b"\xff\r\x00\n" * 1000, db=db).error()[1]
    assert many.endswith("unable to parse 990 more lines")
    assert "limit" in up.write(db, f"m v=8 8\nm,t={'x' * 200_000} v=1 1", 400).error()[1]
    assert up.totals(db) == (4, 15)


def test_a_type_conflict_is_reported_every_time_and_spoils_just_its_line(up, db):
    up.write(db, "m v=1 1")
    for lines in ("m v=2i,w=5 2", "m v=2i,w=5 2\nm w=6 3"):
        assert up.write(db, lines, 400).error()[1] == (
            'partial write: field type conflict: input field "v" on measurement "m" is type '
            "integer, already exists as type float dropped=1"
        )
    assert up.totals(db, field="w") == (1, 6)
    up.write(db, "m v=2,w=5 2")
    assert up.totals(db, field="w") == (2, 11)


def test_strings_and_numbers_conflict_and_a_refused_line_makes_no_field(up, db):
    up.write(db, 'm v=1,s="a" 1')
    lines = 'm v="x",new=1i,w=1 2\nm s=1,w=1 3\nm new=true,w=4 4'
    assert up.write(db, lines, 400).error()[1] == (
        'partial write: field type conflict: input field "v" on measurement "m" is type '
        "string, already exists as type float dropped=2"
    )
    assert up.totals(db, field="w") == (1, 4)
    assert ["new", "boolean"] in up.rows(db, "SHOW FIELD KEYS")


def test_strings_past_the_limit_are_left_out_and_counted(up, db):
    before = up.metric('values_total{outcome="string"}')
    fields = f'value=21.5,state="{"x" * 1024}",icon_str="{"x" * 1025}",b="{"é" * 513}"'
    reply = up.write(db, f"\ufeff°C,domain=sensor {fields} 1\r\n")
    assert up.rows(db, 'SELECT count(state) FROM "°C"')[0][1] == 1
    assert reply.headers["X-Timeclave-Left-Out"] == "strings=2, non-finite=0, resent=0"
    assert up.metric('values_total{outcome="string"}') == before + 2
    assert up.totals(db, "°C", "value") == (1, 21.5)


def test_remote_write_leaves_out_what_is_no_number(up, db):
    stale = struct.pack("<Q", 0x7FF0000000000002)
    samples = [(1000, 2.5), (2000, math.nan), (3000, math.inf), (4000, stale), (5000, 0.0)]
    body = remote_write({"__name__": "load", "job": "node"}, samples)
    reply = up.request("POST", "/api/v1/prom/write", body, PROMETHEUS, db=db)
    assert reply.status == 204
    assert "non-finite=3" in reply.headers["X-Timeclave-Left-Out"]
    query = "SELECT last(value) FROM load WHERE job = 'node'"
    assert up.rows(db, query, epoch="ms") == [[5000, 0]]

    regrouped = remote_write({"__name__": "load", "job": "node"}, [(1000, 2.5), (6000, 1.0)])
    assert up.request("POST", "/api/v1/prom/write", regrouped, PROMETHEUS, db=db).status == 204
    assert up.totals(db, "load", "value") == (3, 3.5)
    assert up.request("POST", "/api/v1/prom/write", body[:-3], PROMETHEUS, db=db).status == 400
    newer = {"Content-Type": "application/x-protobuf;proto=io.prometheus.write.v2.Request"}
    assert up.request("POST", "/api/v1/prom/write", body, newer, db=db).status == 415


def test_native_histograms_are_left_out_and_counted(up, db):
    before = up.metric('values_total{outcome="histogram"}')
    series = remote_series({"__name__": "h"}, [], 3) + remote_series({"__name__": "m"}, [(1, 2.0)])
    reply = up.request("POST", "/api/v1/prom/write", snappy.compress(series), PROMETHEUS, db=db)
    assert reply.status == 204 and reply.headers["X-Timeclave-Left-Out"].endswith("histograms=3")
    assert up.metric('values_total{outcome="histogram"}') == before + 3
    assert up.totals(db, field="value") == (1, 2)


@pytest.mark.parametrize(
    "labels, time, reason",
    [
        ({"a": "\udcff"}, 1, "not UTF-8"),
        ({"a": "\0"}, 1, "not UTF-8"),
        ({"": "x"}, 1, "no name"),
        ({f"a{i}": "x" for i in range(256)}, 1, "limit of 256"),
        ({}, 1 << 62, "outside the years"),
    ],
)
def test_a_bad_series_spoils_only_itself(up, db, labels, time, reason):
    body = snappy.compress(
        remote_series({"__name__": "m"}, [(1, 1.0)])
        + remote_series(labels | {"__name__": "bad"}, [(time, 8.0), (time + 1, 8.0)])
        + remote_series({"__name__": "m"}, [(2, 2.0)])
    )
    for _ in range(2):
        status, message = up.request("POST", "/api/v1/prom/write", body, PROMETHEUS, db=db).error()
        assert status == 400 and message.startswith("partial write: ")
        assert "'bad'" in message and reason in message and message.endswith("dropped=2")
    assert up.totals(db, field="value") == (2, 3)
    assert up.rows(db, "SHOW MEASUREMENTS") == [["m"]]


@pytest.mark.parametrize(
    "requests, totals",
    [
        (["m v=1 1\nm v=2 2"] * 2, (2, 3)),
        (["m v=1 1\nm v=2 2", "m v=2 2\nm v=4 3", "m v=4 3\nm v=1 1"], (3, 7)),
        (["m,a=1,b=2 v=1 1", "m,b=2,a=1  v=1.0 1\nm v=2 2"], (2, 3)),
        (["m v=1 1\nm v=1 1", "m v=1 1\nm v=2 2\nm v=1 1"], (3, 4)),
        (["m v=1 1", "m v=1 1\nm v=1 1", "m v=1 1\nm v=1 1\nm v=1 1"], (3, 3)),
        (["m v=1 1", "m v=2 1", "m,t=a v=1 1"], (3, 4)),
        (["m v=1"] * 2, (2, 2)),
        (["m v=1 1\nm v=10"] * 2 + ["m v=10\nm v=2 2\nm v=1 1"], (5, 33)),
    ],
    ids="same regrouped respelled twins more-twins different untimed mixed".split(),
)
def test_resends_count_once(up, db, requests, totals):
    for lines in requests:
        up.write(db, lines)
    assert up.totals(db) == totals


def test_the_same_line_in_another_database_is_no_resend(up, db):
    up.write(db, "m v=1 1")
    up.write(f"{db}b", "m v=1 1")
    assert up.totals(f"{db}b") == (1, 1)


@pytest.mark.parametrize("drop", ["DATABASE {db}", "MEASUREMENT m", "SERIES WHERE t = 'a'"])
def test_data_written_again_after_a_drop_is_stored(up, db, drop):
    lines = "m,t=a v=1 1\nm,t=b v=2 1"
    up.write(db, lines)
    up.query(db, "DROP " + drop.format(db=db))
    up.write(db, "m,t=a v=4 9")
    up.write(db, lines)
    up.write(db, lines)
    assert up.totals(db) == (3, 7)


def test_importing_a_file(up, db):
    def send(text, **options):
        return up.request("POST", "/timeclave/import", text, db=db, file="m.csv", **options)

    table = "time,v\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n"
    assert send(table, colour="red").error() == (400, "unknown import option 'colour'")
    assert send(table, tz="Nowhere/Land").status == 400
    assert send("").status == 400
    assert send(gzip.compress(table.encode()), tz="Europe/Paris").json()["stored"] == 2
    assert send(table, tz="Europe/Paris").json()["stored"] == 0
    assert up.rows(db, "SELECT last(v) FROM m") == [["2024-01-01T00:00:00Z", 2]]


def test_an_uploaded_dump_goes_to_the_database_that_it_names(up, db):
    text = f"# DML\n# CONTEXT-DATABASE:{db}\n# CONTEXT-RETENTION-POLICY:autogen\nm v=1 0\n"
    assert up.request("POST", "/timeclave/import", text).json()["stored"] == 1
    assert up.rows(db, "SELECT v FROM m") == [["1970-01-01T00:00:00Z", 1]]


def test_line_protocol_corpus(up, db):
    text = shared_file("line-protocol/decode-cases.jsonl").read_text()
    precisions = {"1ns": "ns", "1µs": "us", "1ms": "ms", "1s": "s"}
    wrong = []
    for case in map(json.loads, text.splitlines()):
        lines = case["input"]["text"]
        lines = base64.b64decode(lines["binary"]) if isinstance(lines, dict) else lines
        precision = precisions[case["input"]["precision"]]
        reply = up.request("POST", "/api/v2/write", lines, bucket=db, precision=precision)
        if (b"unable to parse" in reply.body) != ("error" in case["output"]):
            wrong.append((lines, reply.body))
    assert wrong == []


def test_generated_lines_are_refused_just_when_a_part_is_malformed(up, db):
    """The twin of the corpus. Each part of a line has its good forms, and its bad ones."""
    parts = [
        (["m", "a\\ b", "a\\,b", "é=", "# note\nm"], [",", " ,"]),
        (["", ",t=1", ",u=\\ ,t\\==\\,"], [",", ",t", ",t=", ",=1", ",t=a=b"]),
        ([" f=1", " f=-.5e3", " i=-7i,b=T", ' f=1,s="a\\" \n,"'], [" f=", " f=1e", " =1"]),
        (["", " 0", " -15", " 1700000000\r\n"], [" 1.5", " 1x", " 1 2", " 9223372036854775808"]),
    ]
    good = list(itertools.product(*(forms for forms, _ in parts)))
    cases = [(line, False) for line in good[::3]]
    for at, (_, bad) in enumerate(parts):
        cases += [((*line[:at], form, *line[at + 1:]), True) for line in good[::79] for form in bad]
    for (line, is_bad), precision in zip(cases, itertools.cycle(["ns", "us", "ms", "s", "ns"])):
        body = "".join(line)
        reply = up.request("POST", "/api/v2/write", body, bucket=db, precision=precision)
        assert (b"unable to parse" in reply.body) == is_bad, (body, reply.body)


def test_a_body_past_the_limit_is_refused_before_it_is_sent(up, db):
    headers = {"Content-Length": str(32 * MIB + 1)}
    assert up.write(db, None, 413, headers=headers).json() == {
        "code": "request too large",
        "message": "the request's body passes the limit of 32 MiB",
    }


def test_a_chunked_body_past_the_limit_is_refused(up, db):
    assert "32 MiB" in up.write(db, (b"\n" * MIB for _ in range(34)), 413).error()[1]


def test_a_body_that_inflates_past_the_limit_is_refused(up, db):
    bomb = gzip.compress(b"\n" * MIB) * 129
    reply = up.write(db, bomb, 413, headers={"Content-Encoding": "gzip"})
    assert "limit" in reply.error()[1]


def test_too_many_values_are_refused_whole(up, db):
    up.write(db, "")
    line = "m " + ",".join(f"f{i}=1" for i in range(1000)) + " 1\n"
    assert "4000000 values" in up.write(db, line * 4001, 413).error()[1]
    assert up.rows(db, "SHOW MEASUREMENTS") == []
