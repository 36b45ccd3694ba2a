"""Statements that read points, beside InfluxDB."""

import random
import time
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median

from results import Table, Tables

from .client import Client, Failure
from .fleet import START, STEP
from .footprint import in_requests
from .harness import fresh, rows_in, statement, write_all
from .servers import INFLUXQL_SERVERS

CONDITIONS = 8
THRESHOLD = 20


def run(build: Path, tiny: bool) -> Tables:
    count, returned, repeats = (256, 100, 1) if tiny else (1 << 18, 100_000, 7)
    source = random.Random(1)
    readings = [[source.randrange(256) for _ in range(CONDITIONS)] for _ in range(count)]
    lines = (
        "m " + ",".join(f"f{n}={value}i" for n, value in enumerate(row))
        + f" {START + point * STEP}000000000\n"
        for point, row in enumerate(readings)
    )
    bodies = list(in_requests(lines))
    conditions = " AND ".join(f"f{n} > {THRESHOLD}" for n in range(CONDITIONS))
    cases = [
        (
            f"Count those of {count:,} points that pass {CONDITIONS} conditions",
            f"SELECT count(f0) FROM m WHERE {conditions}",
            [[0, sum(min(row) > THRESHOLD for row in readings)]],
        ),
        (
            f"Read {returned:,} points",
            f"SELECT f0 FROM m LIMIT {returned}",
            [[START + point * STEP, row[0]] for point, row in enumerate(readings[:returned])],
        ),
    ]
    table: Table = {"headings": ["Query", "TimeClave", "InfluxDB", "Against InfluxDB"], "rows": []}
    with ExitStack() as running:
        servers = [running.enter_context(fresh(kind, build)) for kind in INFLUXQL_SERVERS]
        for server in servers:
            write_all(server, bodies)
        clients = [running.enter_context(closing(Client(server.port))) for server in servers]
        for label, text, expected in cases:
            samples: list[list[float]] = [[], []]
            for _ in range(repeats):
                for client, times in zip(clients, samples):
                    start = time.perf_counter()
                    reply = client.exchange(statement(text))
                    times.append(1e3 * (time.perf_counter() - start))
                    if rows_in(reply) != expected:
                        raise Failure(f"{text} was answered wrongly: {reply[:300]!r}")
            ours, theirs = (median(times) for times in samples)
            table["rows"].append([label, ours, theirs, theirs / ours])
    return {"points": table}
