"""Real clients, and the requests of those that cannot be installed, replayed."""

import gzip
import json
import subprocess
from urllib.parse import urlencode

import pytest
from influxdb import InfluxDBClient
from influxdb.exceptions import InfluxDBClientError

from conftest import ROOT, free_port
from serving import PATIENCE, Process, eventually


def run(*words, **options):
    return subprocess.run(
        words, check=True, capture_output=True, text=True, timeout=PATIENCE, **options
    ).stdout


def test_influx_cli(up, db, tmp_path):
    influx = ("influx", "-host", "127.0.0.1", "-port", str(up.port))
    home = {"HOME": str(tmp_path), "PATH": "/usr/bin"}
    run(*influx, "-execute", f"CREATE DATABASE {db}", env=home)
    script = f"USE {db}\nINSERT m,t=a v=1.5 1000000000\nINSERT m,t=a v=2 2000000000"
    run(*influx, "-execute", script, env=home)
    query = ("-database", db, "-format", "csv", "-execute", "SELECT max(v) FROM m GROUP BY t")
    assert run(*influx, *query, env=home) == "name,tags,time,max\nm,t=a,2000000000,2\n"


def test_python_client(up, db):
    client = InfluxDBClient("127.0.0.1", up.port, database=db, gzip=True)
    assert client.ping().startswith("1.")
    points = [
        {"measurement": "m", "tags": {"t": "é"}, "time": 60 * i, "fields": {"v": i, "s": "x"}}
        for i in range(4)
    ]
    with pytest.raises(InfluxDBClientError, match="database not found"):
        client.write_points(points)
    client.create_database(db)
    assert client.write_points(points, time_precision="s")
    query = "SELECT sum(v) FROM m WHERE t = $t AND time < 4m GROUP BY time(2m)"
    assert list(client.query(query, bind_params={"t": "é"}).get_points()) == [
        {"time": "1970-01-01T00:00:00Z", "sum": 1},
        {"time": "1970-01-01T00:02:00Z", "sum": 5},
    ]
    chunks = client.query(query, bind_params={"t": "é"}, chunked=True, chunk_size=1)
    assert [point["sum"] for chunk in chunks for point in chunk.get_points()] == [1, 5]
    assert client.get_list_measurements() == [{"name": "m"}]
    assert client.get_list_series() == ["m,t=é"]
    client.drop_database(db)
    assert {"name": db} not in client.get_list_database()


def test_python_client_gets_what_it_can_read(up, db):
    client = InfluxDBClient("127.0.0.1", up.port, database=db)
    client.query(f"CREATE DATABASE {db}")
    lines = [f"m v=1,n={2**63 - 1}i {time}" for time in (-1, 0, 1)]
    client.write_points(lines, "s", protocol="line")

    def point(query):
        return next(client.query(query).get_points())

    assert repr(point("SELECT last(v) FROM m")["last"]) == "1.0", "JSON would give an integer"
    assert point("SELECT first(v) FROM m")["time"] == "1969-12-31T23:59:59Z"
    assert point("SELECT sum(n) FROM m")["sum"] == 3 * (2**63 - 1)
    client.query(f"DROP DATABASE {db}")
    assert {"name": db} not in client.get_list_database()


def test_node_creates_and_drops_by_get(up, db):
    up.write(f"{db}old", "")
    script = "require('http').get(process.argv[1], (got) => got.resume()); fetch(process.argv[2])"
    queries = (f"CREATE DATABASE {db}", f"DROP DATABASE {db}old")
    run("node", "-e", script, *(f"{up.url}/query?{urlencode({'q': q})}" for q in queries))
    databases = up.rows("", "SHOW DATABASES")
    assert [db] in databases and [f"{db}old"] not in databases


def test_javascript_client(up, db):
    assert run("node", ROOT / "tests/e2e/clients/influxdb-client.js", up.url, db) == "400 invalid\n"
    query = "SELECT sum(v), sum(n) FROM m WHERE place = 'a b,c' AND time >= 1s"
    assert up.rows(db, query, epoch="s") == [[1, 45150, 45150]]


def test_prometheus(up, db, tmp_path):
    """It scrapes the gateway's own /metrics, and writes what it finds back to the gateway."""
    target = {"job_name": "gateway", "static_configs": [{"targets": [f"127.0.0.1:{up.port}"]}]}
    remote = {
        "url": f"{up.url}/api/v1/prom/write?db={db}",
        "queue_config": {"batch_send_deadline": "100ms"},
    }
    settings = {
        "global": {"scrape_interval": "500ms"},
        "scrape_configs": [target],
        "remote_write": [remote],
    }
    (tmp_path / "prometheus.yml").write_text(json.dumps(settings))
    words = (
        f"--config.file={tmp_path}/prometheus.yml",
        f"--storage.tsdb.path={tmp_path}/data",
        f"--web.listen-address=127.0.0.1:{free_port()}",
    )
    up.write(db, "")
    with Process("prometheus", *words) as prometheus:
        query = "SELECT max(value) FROM timeclave_enclave_up WHERE job = 'gateway'"
        assert eventually(lambda: up.rows(db, query))[0][1] == 1
        assert "non-recoverable" not in prometheus.output()


def test_telegraf_requests(up, db):
    def upload(path, lines, headers, **parameters):
        packed = gzip.compress(lines.encode())
        headers |= {"Content-Encoding": "gzip", "Content-Type": "text/plain; charset=utf-8"}
        chunks = iter((packed[:9], packed[9:]))
        return up.request("POST", path, chunks, headers, **parameters).status

    first = 'system,host=a v=0.5,uptime=7u,uptime_format="0:00" 1700000000000000000\n'
    second = "system,host=a v=1.5 1700000010000000000\n"
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    created = up.request("POST", "/query", urlencode({"q": f'CREATE DATABASE "{db}"'}), form)
    assert created.json() == {"results": [{"statement_id": 0}]}
    assert upload("/write", first, {}, db=db) == 204
    assert upload("/api/v2/write", first + second, {"Authorization": "Token "}, bucket=db) == 204
    assert up.totals(db, "system") == (2, 2)


def test_grafana_requests(up, db):
    lines = "cpu,host=a v=1 1700000005\ncpu,host=b v=3 1700000025\ncpu,host=c v=9 1700000025"
    up.write(db, lines, precision="s")

    def series(query):
        reply = up.request("GET", "/query", db=db, epoch="ms", rp="autogen", q=query)
        return reply.json()["results"][0]["series"]

    for query, first_row in {
        "SHOW measurements": ["cpu"],
        f'SHOW RETENTION POLICIES on "{db}"': ["autogen", "0s", "168h0m0s", 1, True],
        "SHOW MEASUREMENTS WITH MEASUREMENT =~ /(?i)CP/ LIMIT 100": ["cpu"],
        'SHOW FIELD KEYS FROM "autogen"."cpu"': ["v", "float"],
        'SHOW TAG KEYS FROM "cpu"': ["host"],
        'SHOW TAG VALUES FROM "cpu" WITH KEY = "host" WHERE "host"::tag != \'a\'': ["host", "b"],
    }.items():
        assert series(query)[0]["values"][0] == first_row
    panel = series(
        'SELECT mean("v") FROM "cpu" WHERE ("host"::tag =~ /^(a|b)$/) AND time >= 1700000001000ms '
        'and time <= 1700000039000ms GROUP BY time(20s), "host"::tag fill(null) ORDER BY time ASC'
    )
    assert {each["tags"]["host"]: each["values"] for each in panel} == {
        "a": [[1700000000000, 1], [1700000020000, None]],
        "b": [[1700000000000, None], [1700000020000, 3]],
    }
