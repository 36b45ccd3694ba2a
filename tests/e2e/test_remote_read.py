"""Prometheus's remote read, by Prometheus itself and by hand."""

import json
import shutil
import time
from urllib.error import URLError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest
import snappy
from conftest import free_port
from gateway_fixtures import nested, remote_write, varint
from serving import PATIENCE, Process, Up, eventually

START = 1_700_000_000


class Prometheus(Process):
    def __init__(self, folder, settings):
        (folder / "prometheus.yml").write_text(json.dumps(settings))
        self.address = f"127.0.0.1:{free_port()}"
        super().__init__(
            "prometheus",
            f"--config.file={folder}/prometheus.yml",
            f"--storage.tsdb.path={folder}/data",
            f"--web.listen-address={self.address}",
        )

    def ask(self, query, at):
        """None until it is ready."""
        url = f"http://{self.address}/api/v1/query?{urlencode({'query': query, 'time': at})}"
        try:
            with build_opener(ProxyHandler({})).open(url, timeout=PATIENCE) as reply:
                answer = json.load(reply)
        except (URLError, ConnectionError):
            assert self.process.poll() is None, self.output()
            return None
        assert "warnings" not in answer, answer
        return sorted(answer["data"]["result"], key=lambda series: str(series["metric"]))


def reading(up, db):
    return {"remote_read": [{"url": f"{up.url}/api/v1/prom/read?db={db}", "read_recent": True}]}


def test_rate_is_the_same_once_prometheus_has_lost_its_data(up, db, tmp_path):
    """It scrapes the gateway's own /metrics, where every scrape counts itself."""
    target = {"job_name": "gateway", "static_configs": [{"targets": [f"127.0.0.1:{up.port}"]}]}
    remote = {
        "url": f"{up.url}/api/v1/prom/write?db={db}",
        "queue_config": {"batch_send_deadline": "100ms"},
    }
    scraping = {
        "global": {"scrape_interval": "500ms"},
        "scrape_configs": [target],
        "remote_write": [remote],
    }
    stored = "SELECT count(value), last(value) FROM timeclave_requests_total WHERE kind = 'probe'"
    query = 'rate(timeclave_requests_total{kind=~"pro.*"}[1m])'
    up.write(db, "")
    with Prometheus(tmp_path, scraping) as prometheus:
        eventually(lambda: any(row[1] >= 3 for row in up.rows(db, stored)))
        at = time.time()
        later = f"{stored} AND time > {int(at * 1000) + 1000}ms"
        eventually(lambda: up.rows(db, later))
        own = prometheus.ask(query, at)
    assert float(own[0]["value"][1]) > 0
    shutil.rmtree(tmp_path / "data")
    with Prometheus(tmp_path, reading(up, db)) as prometheus:
        assert eventually(lambda: prometheus.ask(query, at)) == own


def test_matchers_and_lines_of_other_agents(up, db, tmp_path):
    for host, slope in (("a", 1), ("ab", 2), ("", 3)):
        samples = [((START + 15 * i) * 1000, 15.0 * slope * i) for i in range(400)]
        body = remote_write({"__name__": "sent", "host": host}, samples)
        assert up.request("POST", "/api/v1/prom/write", body, db=db).status == 204
    at = START + 5000
    up.write(db, f"door,Zone=x,room=y value=7i,other=1 {at}\nlamp value=true {at}", precision="s")
    with Prometheus(tmp_path, reading(up, db)) as prometheus:
        eventually(lambda: prometheus.ask("sent", at))

        def values(query):
            return sorted(float(series["value"][1]) for series in prometheus.ask(query, at))

        assert values("rate(sent[1h])") == pytest.approx([1, 2, 3])
        assert values('rate(sent{host=~"a"}[5m])') == pytest.approx([1])
        assert values('rate(sent{host!~"a|x"}[5m])') == pytest.approx([2, 3])
        assert values('rate(sent{host=""}[5m])') == pytest.approx([3])
        assert values('rate(sent{host!="ab"}[5m])') == pytest.approx([1, 3])
        assert values('{__name__=~"door|lamp"}') == [1, 7]
        labels = {"__name__": "door", "Zone": "x", "room": "y"}
        assert prometheus.ask("door", at)[0]["metric"] == labels
        assert values("missing") == []


def read(server, database, kind=0, value=b"m", more=b""):
    matcher = b"\x08" + varint(kind) + nested(2, b"__name__") + nested(3, value)
    request = nested(1, b"\x10" + varint(2**63 - 1) + nested(3, matcher)) + more
    return server.request("POST", "/api/v1/prom/read", snappy.compress(request), db=database)


def test_what_cannot_be_answered_whole_is_an_error(up, db):
    assert read(up, db).error() == (404, f'database not found: "{db}"')
    up.write(db, "\n".join(f"m value={i} {i * 10**6}" for i in range(65)))
    for reply, part in (
        (read(up, db), "only summaries of 'm' are kept at times from 1970-01-01T00:00:00Z"),
        (read(up, db, kind=4), "unknown type"),
        (read(up, db, kind=2, value=b"("), "parenthes"),
        (read(up, db, more=b"\x10\x01"), "not with chunks"),
        (up.request("POST", "/api/v1/prom/read", b"\xff" * 9, db=db), "snappy"),
    ):
        assert reply.status == 400
        assert part in reply.error()[1]


def test_summaries_only_refuses_it(tmp_path):
    with Up(tmp_path / "store", "--summaries-only") as up:
        up.write("d", "m value=1 1")
        status, message = read(up, "d").error()
        assert (status, "--summaries-only" in message) == (403, True)
