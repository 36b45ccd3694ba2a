"""What the experiments over HTTP share: fresh servers, timed writes and checked questions."""

import json
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlencode

from .client import Client, Failure, get, post
from .servers import Server

AnyServer = TypeVar("AnyServer", bound=Server)


@contextmanager
def fresh(kind: type[AnyServer], build: Path) -> Iterator[AnyServer]:
    # Beside the build, since a temporary folder may be in memory, where fsync costs nothing.
    with tempfile.TemporaryDirectory(prefix="http-", dir=build) as folder:
        server = kind(Path(folder) / kind.name, build)
        try:
            server.start()
            with closing(Client(server.port)) as client:
                server.create_database(client)
            yield server
        finally:
            server.kill()


def write_all(server: Server, bodies: Iterable[bytes]) -> list[float]:
    """Returns each request's seconds."""
    waits = []
    with closing(Client(server.port)) as client:
        for body in bodies:
            request = post("/write?db=fleet", body)
            start = time.perf_counter()
            client.exchange(request)
            waits.append(time.perf_counter() - start)
    return waits


def statement(text: str) -> bytes:
    return get("/query?" + urlencode({"db": "fleet", "epoch": "s", "q": text}))


def rows_in(reply: bytes) -> list[list[Any]]:
    series = json.loads(reply)["results"][0].get("series", [])
    return [row for each in series for row in each["values"]]


def require_count(server: Server, expected: int, fields: str = "*") -> None:
    """Of these fields' values, in all measurements."""
    with closing(Client(server.port)) as client:
        rows = rows_in(client.exchange(statement(f"SELECT count({fields}) FROM /./")))
    found = sum(count or 0 for row in rows for count in row[1:])
    if found != expected:
        raise Failure(f"{server.name} holds {found} values, and was sent {expected}")
