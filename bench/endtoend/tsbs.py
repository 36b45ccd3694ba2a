"""The devops queries of the Time Series Benchmark Suite (timescale/tsbs), beside InfluxDB."""

import json
import math
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median
from typing import Any

from results import Table, Tables

from .client import Client, Failure
from .fleet import DAY, FIELDS, STEP, Fleet
from .footprint import in_requests
from .harness import fresh, statement, write_all
from .servers import INFLUXQL_SERVERS

STATEMENTS = Path(__file__).resolve().parents[3] / "shared" / "compat" / "dashboards.jsonl"
START = 1451606400  # of the day that the statements ask about
MOST_ROUNDS = 51
# A type's rounds end after three once they have taken the first time, and at once after the second.
USUAL_SECONDS = 1
LONGEST_SECONDS = 6


def lines(hosts: int) -> Iterator[str]:
    """Random walks in whole numbers from 0 to 100, folded so that each passes 90 now and then."""
    fleet = Fleet(hosts, DAY)
    numbers = [str(abs(4 * level % 20000 - 10000) // 100) for level in range(10001)]
    template = "cpu,hostname=%s " + ",".join(f"{field}=%si" for field in FIELDS) + " %d000000000\n"
    walks = {host: [fleet.walks[host, field] for field in FIELDS] for host in fleet.hosts}
    for point in range(DAY // STEP):
        for host, own in walks.items():
            yield template % (host, *[numbers[walk[point]] for walk in own], START + point * STEP)


def agree(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, list) and isinstance(theirs, list):
        return ours == theirs or (len(ours) == len(theirs) and all(map(agree, ours, theirs)))
    if {type(ours), type(theirs)} in ({float}, {float, int}):
        return math.isclose(ours, theirs)
    return bool(ours == theirs)


def tables_in(reply: bytes) -> list[list[Any]]:
    """Without the `partial` that InfluxDB leaves on a whole reply of over 10,000 rows."""
    return [
        [series["name"], series.get("tags"), series["columns"], series["values"]]
        for series in json.loads(reply)["results"][0].get("series", [])
    ]


def race(clients: list[Client], text: str, most_rounds: int) -> list[list[float]]:
    """Each server's milliseconds in each round."""
    request = statement(text)
    samples: list[list[float]] = [[] for _ in clients]
    compared: list[bytes] = []
    for rounds in range(1, most_rounds + 1):
        replies = []
        for client, times in zip(clients, samples):
            start = time.perf_counter()
            replies.append(client.exchange(request))
            times.append(1e3 * (time.perf_counter() - start))
        if replies != compared:
            ours, theirs = map(tables_in, replies)
            if not theirs or not agree(ours, theirs):
                raise Failure(f"{text} was answered {replies[0][:300]!r} and {replies[1][:300]!r}")
            compared = replies
        seconds = sum(sum(times) for times in samples) / 1e3
        if seconds > (USUAL_SECONDS if rounds >= 3 else LONGEST_SECONDS):
            break
    return samples


def run(build: Path, tiny: bool) -> Tables:
    if not STATEMENTS.exists():
        print("tsbs: skipped, because ../shared/compat/dashboards.jsonl is absent", file=sys.stderr)
        return {}
    listed = map(json.loads, STATEMENTS.read_text(encoding="utf-8").splitlines())
    queries = [query for query in listed if query["dashboard"] == "tsbs-devops"]
    bodies = list(in_requests(lines(2 if tiny else 100)))
    headings = ["Query type", "Rounds", "TimeClave", "InfluxDB", "Against InfluxDB"]
    table: Table = {"headings": headings, "rows": []}
    with ExitStack() as running:
        servers = [running.enter_context(fresh(kind, build)) for kind in INFLUXQL_SERVERS]
        for server in servers:
            write_all(server, bodies)
        clients = [running.enter_context(closing(Client(server.port))) for server in servers]
        for query in queries:
            samples = race(clients, query["statement"], 1 if tiny else MOST_ROUNDS)
            ours, theirs = (median(times) for times in samples)
            table["rows"].append([query["title"], len(samples[0]), ours, theirs, theirs / ours])
    return {"tsbs": table}
