"""The three servers, each on loopback in a folder of its own, and how to ask each a question."""

import json
import os
import signal
import socket
import subprocess
import time
from abc import ABC, abstractmethod
from pathlib import Path
from urllib.parse import urlencode

from .client import TIMEOUT_SECONDS, Client, Failure, get, post
from .fleet import SPAN, Answer, Question


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def family(pid: int) -> list[int]:
    """A process and all below it, the youngest last."""
    tasks = Path(f"/proc/{pid}").glob("task/*/children")
    children = " ".join(path.read_text() for path in tasks).split()
    return [pid, *(each for child in children for each in family(int(child)))]


def process_figure(pid: int, file: str, key: str) -> int:
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{key}:"))


class Server(ABC):
    name: str

    def __init__(self, folder: Path, build: Path) -> None:
        self.folder = folder
        self.data = folder / "data"
        self.build = build
        self.port = 0
        self.process: subprocess.Popen[bytes] | None = None
        folder.mkdir()

    @abstractmethod
    def command(self) -> list[str]:
        """Listens on self.port."""

    @abstractmethod
    def request_for(self, question: Question) -> bytes:
        """For the means that it asks for."""

    @abstractmethod
    def answer_in(self, question: Question, reply: bytes) -> Answer:
        """The reply in the form that all servers share."""

    def create_database(self, client: Client) -> None:
        """Where the server needs one."""

    def make_visible(self, client: Client) -> None:
        """Where acknowledged writes do not show at once."""

    def start(self) -> None:
        self.port = free_port()
        homes = {f"XDG_{name}_HOME": str(self.folder) for name in ("CONFIG", "STATE", "CACHE")}
        log = self.folder / "log"
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                self.command(), stdout=output, stderr=output, env=os.environ | homes
            )
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not self.is_listening():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise Failure(f"{self.name} did not start:\n{log.read_text()}")
            time.sleep(0.005)

    def is_listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self) -> None:
        if self.process is None:
            return
        process, self.process = self.process, None
        process.terminate()
        try:
            process.wait(TIMEOUT_SECONDS)
        finally:
            process.kill()

    def kill(self) -> None:
        for pid in reversed(self.pids()):
            os.kill(pid, signal.SIGKILL)
        if self.process is not None:
            self.process.wait()
        self.process = None

    def pids(self) -> list[int]:
        return family(self.process.pid) if self.process else []

    def memory_bytes(self) -> int:
        return 1024 * sum(process_figure(pid, "status", "VmRSS") for pid in self.pids())

    def bytes_written(self) -> int:
        """As the kernel counts those that it sends to storage."""
        return sum(process_figure(pid, "io", "write_bytes") for pid in self.pids())

    def disk_bytes(self) -> int:
        return sum(path.stat().st_size for path in self.data.rglob("*") if path.is_file())


class InfluxQLServer(Server):
    def create_database(self, client: Client) -> None:
        client.exchange(post("/query?q=CREATE+DATABASE+fleet"))

    def request_for(self, question: Question) -> bytes:
        text = (
            f"SELECT mean({question.field}) FROM cpu"
            f" WHERE time >= {question.start}s AND time < {question.start + SPAN}s"
        )
        if question.host:
            text += f" AND host = '{question.host}'"
        if question.window != SPAN:
            text += f" GROUP BY time({question.window}s)" + ("" if question.host else ", host")
        return get("/query?" + urlencode({"db": "fleet", "epoch": "s", "q": text}))

    def answer_in(self, question: Question, reply: bytes) -> Answer:
        return {
            question.host or series["tags"]["host"]: dict(series["values"])
            for series in json.loads(reply)["results"][0].get("series", [])
        }


class TimeClave(InfluxQLServer):
    name = "TimeClave"

    def command(self) -> list[str]:
        program = str(self.build / "timeclave")
        return [program, "up", "--store", str(self.data), "--listen", f"127.0.0.1:{self.port}"]

    def enclave_figure(self, file: str, key: str) -> int:
        _, enclave = self.pids()
        return process_figure(enclave, file, key)


class InfluxDB(InfluxQLServer):
    name = "InfluxDB"

    def command(self) -> list[str]:
        """Without the logs and self-monitoring that would slow it. Debian renamed the first key."""
        settings = self.folder / "influxdb.conf"
        settings.write_text(
            f"""
            reporting-enabled = false
            reporting-disabled = true
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = {json.dumps(str(self.data / "meta"))}
            [data]
            dir = {json.dumps(str(self.data / "data"))}
            wal-dir = {json.dumps(str(self.data / "wal"))}
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self.port}"
            log-enabled = false
            """
        )
        return ["influxd", "run", "-config", str(settings)]


class VictoriaMetrics(Server):
    """Its windows end at, and include, their timestamp. So each is asked for at its last second."""

    name = "VictoriaMetrics"

    def command(self) -> list[str]:
        return [
            "victoria-metrics",
            f"-storageDataPath={self.data}",
            f"-httpListenAddr=127.0.0.1:{self.port}",
            "-retentionPeriod=100y",
            "-search.disableCache",
        ]

    def make_visible(self, client: Client) -> None:
        client.exchange(get("/internal/force_flush"))

    def request_for(self, question: Question) -> bytes:
        labels = f'{{host="{question.host}"}}' if question.host else ""
        text = f"avg_over_time(cpu_{question.field}{labels}[{question.window}s])"
        end = question.start + SPAN - 1
        if question.window == SPAN:
            return get("/api/v1/query?" + urlencode({"query": text, "time": end}))
        start = question.start + question.window - 1
        asked = {"query": text, "start": start, "end": end, "step": question.window}
        return get("/api/v1/query_range?" + urlencode(asked))

    def answer_in(self, question: Question, reply: bytes) -> Answer:
        return {
            series["metric"]["host"]: {
                last + 1 - question.window: float(mean)
                for last, mean in series.get("values") or [series["value"]]
            }
            for series in json.loads(reply)["data"]["result"]
        }


SERVERS: list[type[Server]] = [TimeClave, InfluxDB, VictoriaMetrics]
INFLUXQL_SERVERS: list[type[InfluxQLServer]] = [TimeClave, InfluxDB]
