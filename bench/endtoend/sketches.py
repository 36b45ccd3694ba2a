"""What each sketch adds to one series' day, in time and memory, through `timeclave up`."""

import json
import os
import random
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

from results import Table, Tables

from .client import Client, Failure, get, post
from .fleet import DAY
from .servers import TimeClave

START = 19_700 * DAY
STEP = 10
WRITE_LINES = 2160


class Day:
    """Latencies in whole milliseconds: skewed, and over three decades."""

    def __init__(self, points: int) -> None:
        draw = random.Random(1)
        self.values = [1 + int(draw.lognormvariate(4, 1)) for _ in range(points)]
        lines = [f"m v={value} {START + STEP * i}\n" for i, value in enumerate(self.values)]
        self.writes = [
            post("/write?db=fleet&precision=s", "".join(lines[at:][:WRITE_LINES]).encode())
            for at in range(0, points, WRITE_LINES)
        ]

    def cases(self) -> list[tuple[str, str, float, float]]:
        """Each rule with a call, its exact answer and how far off that may be."""
        values = self.values
        middle, different = median(values), len(set(values))
        return [
            ("", "count(v)", len(values), 0),
            ("quantiles=v", "median(v)", middle, 0.01 * middle),
            ("quantiles=v;range=1,10000", "median(v)", middle, 0.01 * middle),
            ("distinct=v", "count(distinct(v))", different, 0.1 * different),
            ("frequency=v", "frequency(v, 50)", values.count(50), 0.05 * len(values)),
            ("membership=v", f"occurred(v, {values[0]})", 1, 0),
        ]


def command(server: TimeClave, *words: str) -> str:
    homes = {f"XDG_{name}_HOME": str(server.folder) for name in ("CONFIG", "STATE", "CACHE")}
    return subprocess.run(
        [server.build / "timeclave", *words, "--store", server.data],
        env=os.environ | homes,
        capture_output=True,
        encoding="utf-8",
        check=True,
    ).stdout


def time_query(client: Client, call: str, grouping: str, repeats: int) -> tuple[float, float]:
    """The median milliseconds, and the first value."""
    text = f"SELECT {call} FROM m WHERE time >= {START}s AND time < {START + DAY}s {grouping}"
    request = get("/query?" + urlencode({"db": "fleet", "q": text}))
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        reply = client.exchange(request)
        times.append(1e3 * (time.perf_counter() - start))
    return median(times), json.loads(reply)["results"][0]["series"][0]["values"][0][1]


def measure(
    server: TimeClave, day: Day, case: tuple[str, str, float, float], repeats: int
) -> list[str | float | None]:
    rule, call, exact, tolerance = case
    command(server, "init", *(["--sketch", rule] if rule else []))
    try:
        server.start()
        with closing(Client(server.port)) as client:
            server.create_database(client)
            start = time.perf_counter()
            for request in day.writes:
                client.exchange(request)
            rate = len(day.values) / (time.perf_counter() - start)
            whole, answer = time_query(client, call, "", repeats)
            hourly, _ = time_query(client, call, "GROUP BY time(1h)", repeats)
    finally:
        server.stop()
    if abs(answer - exact) > tolerance:
        raise Failure(f"{call} gave {answer}, and the exact answer is {exact}")
    facts = json.loads(command(server, "info", "--format", "json"))
    megabytes = sum(tier["bytes"] for tier in [facts["raw"], *facts["tiers"]]) / 1e6
    return [f"`{rule}`" if rule else "None", megabytes, rate / 1e3, whole, hourly]


def run(build: Path, tiny: bool) -> Tables:
    headings = ["Rule", "Pages (MB)", "Ingest (1,000 values/s)", "The day (ms)", "By hour (ms)"]
    table: Table = {"headings": headings, "rows": []}
    day = Day(100 if tiny else DAY // STEP)
    with tempfile.TemporaryDirectory(prefix="sketches-", dir=build) as folder:
        for number, case in enumerate(day.cases()):
            server = TimeClave(Path(folder) / str(number), build)
            table["rows"].append(measure(server, day, case, 1 if tiny else 51))
    return {"sketches": table}
