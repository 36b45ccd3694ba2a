"""What a value costs in the enclave's memory and on disk, with default settings."""

import heapq
import itertools
import random
from collections.abc import Iterator
from pathlib import Path

from results import Table, Tables

from .fleet import DAY, FIELDS, HOUR, LINES_A_REQUEST, START, STEP
from .harness import fresh, require_count, write_all
from .servers import INFLUXQL_SERVERS, TimeClave

FIXED_BYTES = 48 << 20
ENTITIES = 500
# A host's default inputs: measurement, tag sets, numeric fields. Four cores, disks and links.
TELEGRAF = [
    ("cpu", 5, 10),
    ("disk", 4, 8),
    ("diskio", 4, 11),
    ("kernel", 1, 5),
    ("mem", 1, 34),
    ("net", 4, 8),
    ("processes", 1, 11),
    ("swap", 1, 6),
    ("system", 1, 6),
]


def floats() -> Iterator[str]:
    """With all 17 digits. The pool's length is prime, so no series repeats soon."""
    source = random.Random(1)
    return itertools.cycle([repr(source.uniform(0, 100)) for _ in range(100003)])


def in_requests(lines: Iterator[str]) -> Iterator[bytes]:
    while body := "".join(itertools.islice(lines, LINES_A_REQUEST)):
        yield body.encode()


def fleet_lines(hosts: int, begin: int, end: int) -> Iterator[str]:
    template = "cpu,host=host_%d " + ",".join(f"{field}=%s" for field in FIELDS) + " %d000000000\n"
    values = floats()
    for second in range(START + begin, START + end, STEP):
        for host in range(hosts):
            yield template % (host, *itertools.islice(values, len(FIELDS)), second)


def hourly_times() -> Iterator[tuple[int, int]]:
    for hour in itertools.count():
        for entity in range(ENTITIES):
            yield (START + hour * HOUR) * 10**9, entity


def random_times() -> Iterator[tuple[int, int]]:
    """Each entity changes at random, on average from every 30 s to once a day."""

    def changes(entity: int) -> Iterator[tuple[int, int]]:
        source = random.Random(entity)
        gap = 30 * (DAY / 30) ** (entity / (ENTITIES - 1))
        time = START * 10**9
        while True:
            time += 1 + int(source.expovariate(1 / gap) * 1e9)
            yield time, entity

    return iter(heapq.merge(*map(changes, range(ENTITIES))))


def memory_row(label: str, server: TimeClave, values: int) -> list[str | float | None]:
    peak = server.enclave_figure("status", "VmHWM") * 1024
    return [label, values / 1e6, peak / 1e6, max(peak - FIXED_BYTES, 0) / values, peak / values]


def memory(build: Path, tiny: bool) -> Table:
    headings = ["Million values", "Resident (MB)", "Bytes a value, past 48 MiB", "With those"]
    table: Table = {"headings": ["Store", *headings], "rows": []}
    hosts, day, sparse = (1, HOUR, 2000) if tiny else (20, DAY, 5_000_000)
    with fresh(TimeClave, build) as server:
        for days in range(1, 11):
            write_all(server, in_requests(fleet_lines(hosts, (days - 1) * day, days * day)))
            values = hosts * len(FIELDS) * days * day // STEP
            table["rows"].append(memory_row(f"The fleet, day {days}", server, values))
        require_count(server, values)
    for label, times in [("A point an hour", hourly_times()), ("At random", random_times())]:
        readings = zip(itertools.islice(times, sparse), floats())
        lines = (f"home,entity=e{entity} v={value} {time}\n" for (time, entity), value in readings)
        with fresh(TimeClave, build) as server:
            write_all(server, in_requests(lines))
            require_count(server, sparse)
            table["rows"].append(memory_row(label, server, sparse))
    return table


def telegraf_requests(seconds: int) -> Iterator[bytes]:
    values = floats()
    for second in range(START, START + seconds, STEP):
        yield "".join(
            f"{name},host=h,unit=u{unit} "
            + ",".join(f"f{field}={next(values)}" for field in range(fields))
            + f" {second}000000000\n"
            for name, units, fields in TELEGRAF
            for unit in range(units)
        ).encode()


def disk(build: Path, tiny: bool) -> Table:
    seconds = 10 * STEP if tiny else DAY
    values = sum(units * fields for _, units, fields in TELEGRAF) * seconds // STEP
    headings = ["Server", "Million values", "Bytes on disk a value", "Bytes written a value"]
    table: Table = {"headings": headings, "rows": []}
    for kind in INFLUXQL_SERVERS:
        with fresh(kind, build) as server:
            write_all(server, telegraf_requests(seconds))
            require_count(server, values)
            figures = [values / 1e6, server.disk_bytes() / values, server.bytes_written() / values]
            table["rows"].append([kind.name, *figures])
    return table


def run(build: Path, tiny: bool) -> Tables:
    return {"footprint-memory": memory(build, tiny), "footprint-disk": disk(build, tiny)}
