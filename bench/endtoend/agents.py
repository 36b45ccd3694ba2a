"""Ingest as agents write, a point of each of many series, and then one series' newest value."""

import random
import time
from contextlib import closing
from pathlib import Path
from statistics import median

from results import Table, Tables

from .client import Client, Failure
from .fleet import FIELDS, START, STEP
from .harness import fresh, require_count, rows_in, statement, write_all
from .servers import SERVERS, InfluxQLServer, Server

LATE_POINT = f"cpu,host=host_0 {FIELDS[0]}=0 {START + 1}000000000\n".encode()


def reading(host: int, point: int) -> float:
    return (host * 7919 + point * 104729) % 10001 / 100


def requests(hosts: int, hosts_a_request: int, points: range) -> list[bytes]:
    fields = ",".join(f"{field}={{0:g}}" for field in FIELDS)
    texts = {level / 100: fields.format(level / 100) for level in range(10001)}
    return [
        "".join(
            f"cpu,host=host_{host} {texts[reading(host, point)]} {START + point * STEP}000000000\n"
            for host in range(first, first + hosts_a_request)
        ).encode()
        for point in points
        for first in range(0, hosts, hosts_a_request)
    ]


def newest_value(server: Server, hosts: int, last: int, repeats: int) -> float:
    """The median milliseconds."""
    source = random.Random(1)
    times = []
    with closing(Client(server.port)) as client:
        for host in (source.randrange(hosts) for _ in range(repeats)):
            request = statement(f"SELECT last({FIELDS[0]}) FROM cpu WHERE host = 'host_{host}'")
            start = time.perf_counter()
            reply = client.exchange(request)
            times.append(1e3 * (time.perf_counter() - start))
            if rows_in(reply) != [[START + last * STEP, reading(host, last)]]:
                raise Failure(f"{server.name} gave {reply!r} for host {host}")
    return median(times)


def measure(build: Path, hosts: int, hosts_a_request: int, points: int, repeats: int) -> Table:
    """The first point of each series, which makes its name, is not timed. The last write has a
    late point, and so waits until TimeClave has flushed all that it had buffered."""
    later = points + points // 16
    first, rest, more = (
        requests(hosts, hosts_a_request, part)
        for part in (range(1), range(1, points), range(points, later))
    )
    rates, waits = [], []
    latencies: list[list[float | None]] = []
    for kind in SERVERS:
        with fresh(kind, build) as server:
            write_all(server, first)
            *seconds, draining = write_all(server, [*rest, LATE_POINT])
            rates.append(hosts * len(FIELDS) * (points - 1) / (sum(seconds) + draining) / 1e6)
            waits.append(1e3 * max(seconds))
            write_all(server, more)
            if not isinstance(server, InfluxQLServer):
                latencies.append([None, None])
                continue
            at_once = newest_value(server, hosts, later - 1, repeats)
            write_all(server, [LATE_POINT])
            latencies.append([at_once, newest_value(server, hosts, later - 1, repeats)])
            require_count(server, hosts * later, FIELDS[-1])
    return {
        "headings": [
            "Server",
            "Million values a second",
            "Against InfluxDB",
            "Longest wait (ms)",
            "Newest value (ms)",
            "After a flush (ms)",
        ],
        "rows": [
            [kind.name, rate, rate / rates[1], wait, *latency]
            for kind, rate, wait, latency in zip(SERVERS, rates, waits, latencies)
        ],
    }


def run(build: Path, tiny: bool) -> Tables:
    if tiny:
        return {"agents": measure(build, 4, 4, 5, 2), "agents-many": measure(build, 4, 2, 5, 2)}
    return {
        "agents": measure(build, 1000, 1000, 720, 2000),
        "agents-many": measure(build, 10000, 200, 72, 500),
    }
