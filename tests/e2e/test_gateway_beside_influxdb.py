"""The same bytes go to the gateway and to InfluxDB, and the replies are compared."""

import gzip
import http.client
import io
import socket
from urllib.parse import urlencode, urlsplit

import msgpack
import pytest

from influxdb_peer import InfluxDB, send
from serving import PATIENCE, Reply

CHUNKS = "5\r\nm v=1\r\n0\r\n\r\n"
MSGPACK = "Accept: application/x-msgpack"


@pytest.fixture(scope="module")
def influxdb(tmp_path_factory):
    with InfluxDB(tmp_path_factory.mktemp("influxdb")) as server:
        yield server


@pytest.fixture
def both(up, influxdb, db):
    """Sends a request to each, in which DB stands for a new database."""
    urls = (up.url, influxdb.url)
    for url in urls:
        send(url, "/query", q=f"CREATE DATABASE {db}")
    return lambda request: [exchange(url, request.replace("=DB", f"={db}")) for url in urls]


def exchange(url, request):
    with socket.create_connection(("127.0.0.1", urlsplit(url).port), PATIENCE) as connection:
        connection.sendall(request.encode("latin-1"))
        with http.client.HTTPResponse(connection) as response:
            response.begin()
            return Reply(response.status, response.headers, response.read())


def write(*headers, target="/write?db=DB", host="localhost", length=True, body="m v=1"):
    headers += (f"Content-Length: {len(body)}",) * length
    return "\r\n".join([f"POST {target} HTTP/1.1", f"Host: {host}", *headers, "", body])


def query(text, *headers, **parameters):
    target = "/query?" + urlencode({"db": "DB", "q": text} | parameters)
    return "\r\n".join([f"GET {target} HTTP/1.1", "Host: localhost", *headers, "", ""])


ODD_HEADERS = [
    "X:",
    "X:a",
    "X: a\r\n b",
    "X_Y.z: \xe9",
    ": a",
    "Content-Length: 5",
    "Content-Encoding: UTF-8",
    "Content-Encoding: none",
    "Content-Encoding: text/plain",
    "Content-Type: ;;",
    "Expect:",
    "Expect: 100-Continue",
    "Connection: Upgrade\r\nUpgrade: websocket",
    "Connection: keep-alive, TE\r\nTE: trailers",
    "Authorization: Basic !",
    "Origin:",
    'Cookie: =;;"',
    "Accept-Encoding: gzip",
    MSGPACK,
]
ODD_WRITES = [
    *map(write, ODD_HEADERS),
    *(write(f"content-length:{text}", length=False) for text in ("005", "\t5\t", "\r\n 5")),
    write("Transfer-Encoding:\tChunked\t", length=False, body=CHUNKS),
    *(write(host=host) for host in ("", "localhost.", "::1", "127.0.0.1:1:1")),
    *(write(target=f"{url}/write?db=DB") for url in ("http://[::1]:1", "HTTP://u:p@localhost")),
    write(target="/write?&&db=DB&=&rp=&precision=&from=http://x/"),
    write().replace("\r\n", "\n"),
    write(body='m v=1,unit="\xb0C"'),
]


def test_odd_but_harmless_writes_are_stored(both):
    for count, request in enumerate(ODD_WRITES, 1):
        assert [reply.status for reply in both(request)] == [204, 204], request
        ours, theirs = both(query("SELECT sum(v) FROM m"))
        assert ours.json() == theirs.json(), request
        assert ours.json()["results"][0]["series"][0]["values"][0][1] == count


def test_a_body_of_doubtful_length_is_refused(both):
    for header in ("Content-Length: 6", "Content-Length: 5, 5", "Content-Length : 6", "NoColon"):
        assert [reply.status for reply in both(write(header))] == [400, 400], header
    twice = write("Content-Length: 5", "Content-Length: 5 0", length=False)
    assert [reply.status for reply in both(twice)] == [400, 400]


def test_a_get_creates_and_drops(both, db):
    for statement, is_listed in (("DROP", False), ("CREATE", True)):
        assert [reply.status for reply in both(query(f"{statement} DATABASE {db}"))] == [200, 200]
        for reply in both(query("SHOW DATABASES")):
            assert (f'["{db}"]'.encode() in reply.body) == is_listed


@pytest.mark.parametrize("rows", [1, 50_000])
def test_gzip_replies(both, rows):
    both(write(body="m v=1 0"))
    text = f"SELECT sum(v) FROM m WHERE time >= 0 AND time < {rows}m GROUP BY time(1m)"
    plains = [reply.body for reply in both(query(text))]
    for accepted in ("gzip", "deflate, gzip;q=0.5, br"):
        for reply, plain in zip(both(query(text, f"Accept-Encoding: {accepted}")), plains):
            assert reply.headers["Content-Encoding"] == "gzip"
            assert gzip.decompress(reply.body) == plain
            assert rows == 1 or len(reply.body) < len(plain) / 5
    for declined in ("gzip;q=0", "br, gzip ; q=0.0, identity", "identity;q=1,*;q=0", "gzipped"):
        assert both(query(text, f"Accept-Encoding: {declined}"))[0].body == plains[0]


def unpacked(reply):
    """As text, in which 1 is not 1.0 and the order of keys counts."""
    assert reply.headers["Content-Type"] == "application/x-msgpack"
    return reply.status, repr(list(msgpack.Unpacker(io.BytesIO(reply.body))))


@pytest.mark.parametrize("options", [{}, {"epoch": "ms"}, {"chunked": "true", "chunk_size": 2}])
def test_msgpack_replies(both, options):
    both(write(body="m,t=a f=1,i=-70000i,b=t -1500000000\nm,t=b f=2.5,i=300i 60123456789"))
    for text in (
        "SELECT first(f) FROM m",
        "SELECT last(f) FROM m; SELECT last(b) FROM m",
        "SELECT sum(f), sum(i) FROM m WHERE time >= -1m AND time < 2m GROUP BY time(1m), t",
        "SELECT sum(f) FROM absent",
        "SHOW RETENTION POLICIES",
        "SHOW TAG VALUES WITH KEY = t",
    ):
        ours, theirs = map(unpacked, both(query(text, MSGPACK, **options)))
        assert ours == theirs, text


def test_msgpack_errors(both):
    for request in (
        query(" ", MSGPACK),
        query("SELECT sum(f) FROM m", MSGPACK, db="nowhere"),
        write(MSGPACK, target="/write?db=nowhere"),
    ):
        ours, theirs = map(unpacked, both(request))
        assert ours == theirs and "'error'" in ours[1]
