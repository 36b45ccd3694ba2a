"""The HTTP layer, and how /query takes its parameters."""

import json
import re
import resource
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urlencode

import pytest

from serving import PATIENCE, eventually

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
BY_MINUTE = "SELECT sum(v) FROM m WHERE time >= 0 AND time < 3m GROUP BY time(1m)"


def dial(up, first=b""):
    connection = socket.create_connection(("127.0.0.1", up.port), PATIENCE)
    connection.sendall(first)
    return connection


def statuses(connection):
    with connection, connection.makefile("rb") as replies:
        return [int(code) for code in re.findall(rb"HTTP/1.1 (\d+)", replies.read())]


@pytest.fixture
def filled(up, db):
    up.write(db, "m,t=a v=1 0\nm,t=b v=2 60\nm,t=a v=4 120", precision="s")
    return db


def test_ping_health_and_unknown_routes(up):
    for method in ("GET", "HEAD"):
        reply = up.request(method, "/ping")
        assert reply.status == 204 and reply.headers["X-Influxdb-Version"].startswith("1.")
    verbose = up.request("GET", "/ping", verbose="true")
    assert verbose.status == 200
    assert verbose.json() == {"version": reply.headers["X-Influxdb-Version"]}
    assert up.request("GET", "/ping", verbose="false").status == 204
    assert up.request("GET", "/health").json()["status"] == "pass"
    assert up.request("GET", "/page/../../etc/passwd").status == 404
    assert up.request("GET", "/querying").error() == (404, "no such path: /querying")
    assert up.request("DELETE", "/query").headers["Allow"] == "GET, HEAD, POST"


def test_a_query_arrives_in_any_of_four_ways(up, filled):
    parameters = {"db": filled, "q": BY_MINUTE, "epoch": "s"}
    parts = "".join(
        f'--X\r\nContent-Disposition: form-data; name="{name}"; filename="f"\r\n\r\n{value}\r\n'
        for name, value in parameters.items()
    )
    for reply in (
        up.request("GET", "/query", **parameters),
        up.request("POST", "/query", None, {"Content-Type": "application/json"}, **parameters),
        up.request("POST", "/query", urlencode(parameters), FORM, db="overridden"),
        up.request(
            "POST", "/query", parts + "--X--", {"Content-Type": "multipart/form-data; boundary=X"}
        ),
    ):
        assert reply.json()["results"][0]["series"][0]["values"] == [[0, 1], [60, 2], [120, 4]]


def test_reply_styles(up, filled):
    def body(headers=None, **more):
        return up.request("GET", "/query", None, headers, db=filled, q=BY_MINUTE, **more).body

    chunks = list(map(json.loads, body(chunked="true", chunk_size=2).splitlines()))
    assert [len(chunk["results"][0]["series"][0]["values"]) for chunk in chunks] == [2, 1]
    assert body(pretty="true").startswith(b'{\n    "results"')
    assert body({"Accept": "application/csv"}).splitlines()[2] == b"m,,60000000000,2"
    as_text = body({"Accept": "text/csv"}, epoch="rfc3339")
    assert as_text.splitlines()[2] == b"m,,1970-01-01T00:01:00Z,2"
    assert b"epoch must be" in body(epoch="years")
    bound = up.rows(filled, "SELECT sum(v) FROM m WHERE t = $t", params='{"t": "a"}', epoch="s")
    assert bound == [[0, 5]]


def test_a_csv_reply_carries_its_warning_in_a_header(up, db):
    up.write(db, "\n".join(f"m v=1 {time}" for time in range(65)))
    query = "SELECT sum(v) FROM m WHERE time < 2"
    reply = up.request("GET", "/query", None, {"Accept": "text/csv"}, db=db, q=query)
    assert "interval" in reply.headers["X-Timeclave-Warning"]


def test_the_host_view_is_the_same_for_a_point_a_century_and_nothing(up, filled):
    views = {
        up.request("GET", "/query", db=filled, q=f"SELECT sum(v) FROM m WHERE {where}").headers[
            "X-Timeclave-Host-View"
        ]
        for where in ("t = 'a' AND time = 0", "t = 'b' AND time < 5200w", "t = 'nobody'")
    }
    assert len(views) == 1 and views.pop().startswith("requests=1, ")


def test_the_host_view_of_points_shows_their_padded_number_and_not_how_many_pass(up, db):
    up.write(db, "\n".join(f"m v={time} {time}" for time in range(450)), precision="s")

    def view(rest):
        reply = up.request("GET", "/query", db=db, q=f"SELECT v FROM m {rest}")
        return reply.headers["X-Timeclave-Host-View"]

    assert view("WHERE v < 0") == view("WHERE v >= 0 LIMIT 1") == view("")
    assert view("") == "requests=4, series=1, windows=0, points=512"
    assert view("ORDER BY time DESC LIMIT 5") == "requests=1, series=1, windows=0, points=64"


def test_query_errors(up):
    assert up.request("GET", "/query", q=" ").error() == (400, 'missing required parameter "q"')
    status, message = up.request("GET", "/query", q="SELEC").error()
    assert status == 400 and message.startswith("error parsing query: ")
    unknown = up.request("GET", "/query", db="nowhere", q="SELECT sum(v) FROM m")
    assert unknown.status == 200 and "not found" in unknown.json()["results"][0]["error"]
    assert "two hex digits" in up.request("GET", "/query?q=100%").error()[1]
    assert "NUL" in up.request("GET", "/query?q=SHOW+DATABASES%00").error()[1]


def test_requests_may_be_pipelined_or_dripped(up, db):
    requests = (
        f"POST /api/v2/write?bucket={db} HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
        "2\r\nm \r\n3;note\r\nv=1\r\n0\r\nTrailer: x\r\n\r\n"
        "HEAD / HTTP/1.1\r\n\r\n"
        "GET /ping HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: h2c\r\nEmpty:\r\n\r\n"
        "GET /ping HTTP/1.0\r\n\r\n"
    ).encode()
    assert statuses(dial(up, requests)) == [204, 200, 204, 204]
    dripped = dial(up)
    dripped.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for byte in requests:
        dripped.send(bytes([byte]))
    assert statuses(dripped) == [204, 200, 204, 204]
    assert up.totals(db) == (2, 2)


def test_a_client_that_asks_first_is_invited_to_send(up, db):
    head = f"POST /api/v2/write?bucket={db} HTTP/1.1\r\nExpect: 100-continue\r\n"
    connection = dial(up, f"{head}Connection: close\r\nContent-Length: 5\r\n\r\n".encode())
    assert connection.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
    connection.sendall(b"m v=1")
    assert statuses(connection) == [204]


def test_a_body_that_is_cut_short_stores_nothing(up, db):
    up.write(db, "")
    request = f"POST /write?db={db} HTTP/1.1\r\nContent-Length: 9\r\n\r\nm v=1"
    connection = dial(up, request.encode())
    connection.shutdown(socket.SHUT_WR)
    assert statuses(connection) == [400]
    assert up.totals(db) == (0, 0)


def test_malformed_and_oversized_requests(up):
    both = b"POST /query HTTP/1.1\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n"
    assert statuses(dial(up, both)) == [400]
    assert statuses(dial(up, b"\x16\x03\x01 no HTTP")) == [400]
    assert up.request("GET", "/query", q="SHOW DATABASES" + " " * 250_000).status == 200
    status, message = up.request("GET", "/query", q=" " * 300_000).error()
    assert status == 431 and "256 KiB" in message
    assert statuses(dial(up, b"GET /ping HTTP/1.1\r\nX: " + b"x" * 300_000)) == [431]
    assert statuses(dial(up, b"GET /ping HTTP/1.1\r\n" + b":\r\n" * 100_000)) == [431]
    assert "256 parameters" in up.request("GET", "/query?" + "a&" * 257).error()[1]
    for path, mebibytes in (("/query", 4), ("/timeclave/import", 256)):
        reply = up.request("POST", path, None, {"Content-Length": str((mebibytes << 20) + 1)})
        assert reply.error() == (413, f"the request's body passes the limit of {mebibytes} MiB")


@pytest.mark.parametrize(
    "path, kind, limit",
    [("/write?db=d", "write", 128), ("/query", "query", 128), ("/timeclave/import", "import", 4)],
)
def test_stalled_requests_hold_up_no_other_kind(up, db, path, kind, limit):
    in_flight = f'requests_in_hand{{kind="{kind}"}}'
    with ExitStack() as stack:
        for _ in range(limit):
            head = f"POST {path} HTTP/1.1\r\nContent-Length: 9\r\n\r\n"
            stack.enter_context(dial(up, head.encode()))
        eventually(lambda: up.metric(in_flight) == limit)
        refused = up.request("POST", path)
        assert refused.status == 503 and refused.headers["Retry-After"] == "1"
        assert f"limit of {limit} {kind}" in refused.error()[1]
        assert up.request("GET", "/ping").status == 204
        assert kind == "write" or up.write(db, "m v=1")
        assert kind == "query" or up.query("", "SHOW DATABASES")
    eventually(lambda: up.metric(in_flight) == 0)


def test_bodies_in_memory_are_bounded_together(up):
    mebibyte = bytes(1 << 20)
    with ExitStack() as stack:
        for _ in range(4):
            head = b"POST /timeclave/import HTTP/1.1\r\nContent-Length: 200000000\r\n\r\n"
            connection = stack.enter_context(dial(up, head))
            for _ in range(128):
                connection.sendall(mebibyte)
        eventually(lambda: up.metric("held_body_bytes") == 512 << 20)
        status, message = up.request("POST", "/write", "m v=1", db="d").error()
        assert status == 503 and "512 MiB" in message
    eventually(lambda: up.metric("held_body_bytes") == 0)


def test_the_longest_idle_connection_makes_room(up):
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with ExitStack() as stack:
        idle = [stack.enter_context(dial(up)) for _ in range(1024)]
        assert up.request("GET", "/ping").status == 204
        assert idle[0].recv(1) == b""
        idle[-1].sendall(b"GET /ping HTTP/1.0\r\n\r\n")
        assert statuses(idle[-1]) == [204]


def test_overlapping_writes_and_queries_at_once(up, db):
    def work(first):
        up.write(db, "\n".join(f"m,t={i % 5} v={i} {i}" for i in range(first, first + 20)))
        assert up.totals(db)[0] >= 20

    with ThreadPoolExecutor(12) as pool:
        list(pool.map(work, range(0, 240, 10)))
    assert up.totals(db) == (250, sum(range(250)))
