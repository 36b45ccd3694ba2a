"""Ingest, the three queries, queries under ingest and a restart, on each server in turn."""

import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Callable

from results import Table, Tables

from .client import TIMEOUT_SECONDS, Client, Failure, post
from .fleet import DAY, HOUR, KINDS, ONE_AGGREGATE, Fleet, Question
from .servers import SERVERS, Server

NAMES = [server.name for server in SERVERS]
QUERY_GAP = 1 / 400


@dataclass(frozen=True)
class Scale:
    hosts: int = 20
    ingests: int = 3
    rounds: int = 30
    queries_a_turn: int = 20
    idle_queries: int = 1500
    later_seconds: int = 36 * HOUR


FULL = Scale()
TINY = Scale(hosts=1, ingests=1, rounds=1, queries_a_turn=2, idle_queries=4, later_seconds=HOUR)


def wait_until(due: float) -> float:
    """When the work counts as begun. A stall counts against every request that it held up."""
    wait = due - time.perf_counter()
    if wait <= 0:
        return due
    time.sleep(wait)
    return time.perf_counter()


def write(server: Server, requests: list[bytes], gap: float = 0) -> tuple[float, float]:
    """Returns the seconds until the last acknowledgement, and those of the slowest request."""
    longest = 0.0
    with closing(Client(server.port)) as client:
        start = time.perf_counter()
        for number, request in enumerate(requests):
            wait_until(start + number * gap)
            sent = time.perf_counter()
            client.exchange(request)
            longest = max(longest, time.perf_counter() - sent)
        return time.perf_counter() - start, longest


def percentiles(samples: list[float]) -> tuple[float, float]:
    return median(samples), sorted(samples)[int(len(samples) * 0.99)]


class Experiment:
    def __init__(self, build: Path, folder: Path, scale: Scale, running: ExitStack) -> None:
        self.build = build
        self.folder = folder
        self.scale = scale
        self.running = running
        self.fleet = Fleet(scale.hosts, DAY + scale.later_seconds)
        self.servers: list[Server] = []
        self.rates: list[float] = []

    def writes(self, begin: int, end: int) -> list[bytes]:
        return [post("/write?db=fleet", body) for body in self.fleet.bodies(begin, end)]

    def check(self, server: Server, question: Question, reply: bytes) -> None:
        if not self.fleet.agrees(question, server.answer_in(question, reply)):
            raise Failure(f"{server.name} answered {question} wrongly: {reply[:500]!r}")

    def await_answer(self, server: Server) -> None:
        """Until the server has all that it acknowledged, as far as one question shows."""
        question = self.fleet.question(KINDS[-1])
        deadline = time.monotonic() + TIMEOUT_SECONDS
        with closing(Client(server.port)) as client:
            server.make_visible(client)
            while True:
                try:
                    return self.check(
                        server, question, client.exchange(server.request_for(question))
                    )
                except Failure:
                    if time.monotonic() > deadline:
                        raise
                time.sleep(0.01)

    def fresh_server(self, kind: type[Server]) -> Server:
        folder = self.folder / kind.name
        if folder.exists():
            shutil.rmtree(folder)
        server = kind(folder, self.build)
        self.running.callback(server.stop)
        server.start()
        with closing(Client(server.port)) as client:
            server.create_database(client)
        return server

    def ingest(self) -> Table:
        """Leaves the last servers running, with the first day in them."""
        requests = self.writes(0, DAY)
        seconds: dict[str, list[float]] = {name: [] for name in NAMES}
        for _ in range(self.scale.ingests):
            for server in self.servers:
                server.stop()
            self.servers = []
            for kind in SERVERS:
                server = self.fresh_server(kind)
                seconds[kind.name].append(write(server, requests)[0])
                self.await_answer(server)
                self.servers.append(server)
        self.rates = [self.fleet.values_in(DAY) / median(seconds[name]) for name in NAMES]
        influxdb_rate = self.rates[NAMES.index("InfluxDB")]
        return {
            "headings": ["Server", "Million values a second", "Against InfluxDB", "Resident (MB)"],
            "rows": [
                [server.name, rate / 1e6, rate / influxdb_rate, server.memory_bytes() / 1e6]
                for server, rate in zip(self.servers, self.rates)
            ],
        }

    def ask(
        self, server: Server, question_at: Callable[[int], Question | None], gap: float = 0
    ) -> list[float]:
        """Milliseconds for each question, until there is none. The answers are checked last."""
        samples: list[float] = []
        replies = []
        with closing(Client(server.port)) as client:
            client.exchange(server.request_for(self.fleet.question(ONE_AGGREGATE)))
            start = time.perf_counter()
            while question := question_at(len(samples)):
                request = server.request_for(question)
                begun = wait_until(start + len(samples) * gap) if gap else time.perf_counter()
                reply = client.exchange(request)
                samples.append((time.perf_counter() - begun) * 1e3)
                replies.append((question, reply))
        for question, reply in replies:
            self.check(server, question, reply)
        return samples

    def queries(self) -> Table:
        table: Table = {"headings": ["Query", *NAMES, "Against the faster peer"], "rows": []}
        for kind in KINDS:
            samples: list[list[float]] = [[] for _ in self.servers]
            for _ in range(self.scale.rounds):
                turn = {n: self.fleet.question(kind) for n in range(self.scale.queries_a_turn)}
                for server, times in zip(self.servers, samples):
                    times += self.ask(server, turn.get)
            ours, *peers = [median(times) for times in samples]
            table["rows"].append([kind.label, ours, *peers, min(peers) / ours])
        return table

    def paced(self, server: Server, goes_on: Callable[[int], bool]) -> tuple[float, float]:
        def question_at(number: int) -> Question | None:
            return self.fleet.question(ONE_AGGREGATE) if number == 0 or goes_on(number) else None

        return percentiles(self.ask(server, question_at, QUERY_GAP))

    def under_ingest(self) -> Table:
        requests = self.writes(DAY, DAY + self.scale.later_seconds)
        values = self.fleet.values_in(self.scale.later_seconds) / len(requests)
        headings = ["Server", "Idle p50", "Idle p99", "Ingesting p50", "Ingesting p99", "p99 ratio"]
        table: Table = {"headings": [*headings, "Longest write"], "rows": []}
        for server, rate in zip(self.servers, self.rates):
            idle = self.paced(server, lambda number: number < self.scale.idle_queries)
            with ThreadPoolExecutor() as threads:
                writer = threads.submit(write, server, requests, 2 * values / rate)
                busy = self.paced(server, lambda _: not writer.done())
                _, longest = writer.result()
            table["rows"].append([server.name, *idle, *busy, busy[1] / idle[1], 1e3 * longest])
        return table

    def restart(self) -> Table:
        headings = ["Server", "Stop (s)", "Start to first answer (s)", "On disk (MB)"]
        table: Table = {"headings": headings, "rows": []}
        for server in self.servers:
            begun = time.perf_counter()
            server.stop()
            stopped = time.perf_counter()
            megabytes = server.disk_bytes() / 1e6
            started = time.perf_counter()
            server.start()
            self.await_answer(server)
            seconds = time.perf_counter() - started
            table["rows"].append([server.name, stopped - begun, seconds, megabytes])
            server.stop()
        return table


def run(build: Path, tiny: bool) -> Tables:
    scale = TINY if tiny else FULL
    # Beside the build, since a temporary folder may be in memory, where fsync costs nothing.
    with tempfile.TemporaryDirectory(prefix="http-", dir=build) as folder, ExitStack() as running:
        experiment = Experiment(build, Path(folder), scale, running)
        tables = {
            "http-ingest": experiment.ingest(),
            "http-queries": experiment.queries(),
            "http-concurrent": experiment.under_ingest(),
            "http-restart": experiment.restart(),
        }
    return tables
