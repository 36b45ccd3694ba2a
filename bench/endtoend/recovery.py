"""From a start to the first right answer, after a kill at the last write's acknowledgement."""

import time
from contextlib import ExitStack
from pathlib import Path

from results import Table, Tables

from .fleet import FIELDS, STEP
from .footprint import fleet_lines, in_requests
from .harness import fresh, require_count, write_all
from .servers import INFLUXQL_SERVERS

HOSTS = 20


def run(build: Path, tiny: bool) -> Tables:
    """At several sizes, because the time depends on how long ago the last snapshot was."""
    table: Table = {"headings": ["Million values", "TimeClave", "InfluxDB", "Ratio"], "rows": []}
    sizes = [2000, 4000] if tiny else range(5_200_000, 6_800_001, 200_000)
    with ExitStack() as running:
        servers = [running.enter_context(fresh(kind, build)) for kind in INFLUXQL_SERVERS]
        begin = 0
        for values in sizes:
            end = values // (HOSTS * len(FIELDS)) * STEP
            bodies = list(in_requests(fleet_lines(HOSTS, begin, end)))
            seconds = []
            for server in servers:
                write_all(server, bodies)
                server.kill()
                start = time.perf_counter()
                server.start()
                require_count(server, values // len(FIELDS), FIELDS[0])
                seconds.append(time.perf_counter() - start)
            table["rows"].append([f"{values / 1e6:g}", *seconds, seconds[0] / seconds[1]])
            begin = end
    return {"recovery": table}
