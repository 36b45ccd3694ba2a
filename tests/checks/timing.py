"""Times the owner's programs as their host would: from each reply to the next request, or to the
closing of the connection. A statement that matches must leave the same gaps as one that does not.

Other work on the machine only ever lengthens a gap, so each is taken at its least over several
rounds."""

import os
import re
import select
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from harness import TIMEOUT_SECONDS, require, require_caught, run

LEAST_ROUNDS, MOST_ROUNDS = 5, 40
TOLERANCE, JITTER_SECONDS = 0.15, 0.0003
# After the TLS handshake, the quote, the store's status and the login. No data has come by then.
HANDSHAKE_GAPS = 4

RANGE = "host = '{host}' AND time >= 0s AND time < 2000m"
WINDOWS = f"SELECT mean(v), stddev(v), max(v) FROM m WHERE {RANGE} GROUP BY time(1m)"
POINTS = f"SELECT v FROM m WHERE {RANGE} LIMIT 64"
# Its calculations take many times as long as its read.
POWERS = ", ".join(f"pow(mean(v), 1.{i})" for i in range(400))
SLOW = f"SELECT {POWERS} FROM m WHERE {RANGE} GROUP BY time(1m) LIMIT 1"


class Host:
    """Passes one connection after another to the enclave, and notes the client's gaps."""

    def __init__(self, enclave_port):
        self.enclave_port = enclave_port
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.gaps = []
        self.closed = threading.Event()
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with suppress(OSError):
            while True:
                client = self.listener.accept()[0]
                threading.Thread(target=self.relay, args=[client], daemon=True).start()

    def relay(self, client):
        with client, socket.create_connection(("127.0.0.1", self.enclave_port)) as enclave:
            for end in (client, enclave):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            gaps, replied_at, data = [], None, True
            with suppress(ConnectionError):
                while data:
                    sender = select.select([client, enclave], [], [])[0][0]
                    data, now = sender.recv(1 << 20), time.monotonic()
                    if sender is client and replied_at:
                        gaps.append(now - replied_at)
                        self.gaps = gaps
                    replied_at = now if sender is enclave else None
                    (enclave if sender is client else client).sendall(data)
        self.closed.set()

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()


@contextmanager
def serving(*words, **options):
    """Yields its port."""
    listen = ("--listen", "127.0.0.1:0")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*words, *listen], **pipes, **options) as server:
        try:
            lines = (re.match(r"listening on \S+:(\d+)", line) for line in server.stdout)
            announced = next(filter(None, lines), None)
            require(announced, f"{words[0]} did not start")
            yield int(announced[1])
        finally:
            server.terminate()


class Owner:
    """With a store behind a Host."""

    def __init__(self, build, stack):
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        homes = {f"XDG_{name}_HOME": folder for name in ("CONFIG", "STATE")}
        self.stack, self.program = stack, build.folder / "timeclave"
        self.place = {"cwd": folder, "env": os.environ | homes}
        enclave = (build.enclave, "--store", "store", "--platform", "simulated")
        self.host = Host(stack.enter_context(serving(*enclave, **self.place)))
        stack.callback(self.host.close)
        self.server = ("--server", self.host.address, "--allow-simulated")
        lines = (f"m,host=a v={i * 37 % 101 / 7} {i * 30 * 10**9}\n" for i in range(4000))
        (Path(folder) / "data.lp").write_text("".join(lines))
        self.gaps_of_command("import", "data.lp")

    def gaps_of_command(self, *words):
        self.host.closed.clear()
        run(self.program, *words, *self.server, **self.place)
        require(self.host.closed.wait(TIMEOUT_SECONDS), "the connection stays open")
        return self.host.gaps[HANDSHAKE_GAPS:]

    def command_line(self, *options):
        return partial(self.gaps_of_command, "query", *options)

    def gateway(self, *options):
        words = (self.program, "gateway", *options, *self.server)
        port = self.stack.enter_context(serving(*words, **self.place))

        def gaps_of(statements):
            """The first is the wait for this query, which is its sender's."""
            query = urlencode({"db": "default", "q": statements})
            self.host.gaps.clear()
            with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/query?{query}") as r:
                require(b'"error"' not in r.read(), "the gateway refused the query")
            return self.host.gaps[1:]

        for _ in range(2):
            gaps_of(POINTS)
        return gaps_of


def in_milliseconds(gaps):
    return ", ".join(f"{1000 * gap:.1f}" for gap in gaps) + " ms"


def check_alike(build, program, options, statements, most_rounds=MOST_ROUNDS):
    with ExitStack() as stack:
        gaps_of = program(Owner(build, stack), *options)
        seen = {"a": [], "nobody": []}
        for rounds in range(1, most_rounds + 1):
            for host, runs in seen.items():
                runs.append(gaps_of(statements.format(host=host)))
            # The gateway's other connections may speak at any time.
            usual = max(counts := [len(gaps) for gaps in seen["a"]], key=counts.count)
            matched, unmatched = (
                list(map(min, zip(*(gaps for gaps in runs if len(gaps) == usual))))
                for runs in seen.values()
            )
            agree = len(matched) == len(unmatched) > 0 and all(
                abs(one - other) <= TOLERANCE * min(one, other) + JITTER_SECONDS
                for one, other in zip(matched, unmatched)
            )
            if agree and rounds >= LEAST_ROUNDS:
                break
    figures = f"{in_milliseconds(matched)} with a match, {in_milliseconds(unmatched)} without"
    require(agree, f"the host can time the difference: {figures}")
    return figures


def check_hangs_up_first(build, *words):
    """Nothing reads the command's output, and the pipe is full."""
    with ExitStack() as stack:
        owner = Owner(build, stack)
        reader, writer = (stack.enter_context(open(end, mode, 0)) for end, mode in
                          zip(os.pipe(), ("rb", "wb")))
        os.set_blocking(writer.fileno(), False)
        while writer.write(b"." * 4096):
            pass
        os.set_blocking(writer.fileno(), True)
        owner.host.closed.clear()
        unbuffered = ("stdbuf", "--output=0", owner.program, *words, *owner.server)
        with subprocess.Popen(
            unbuffered, stdout=writer, stderr=subprocess.DEVNULL, **owner.place
        ) as command:
            has_closed = owner.host.closed.wait(30)
            is_printing = command.poll() is None
            command.kill()
        require(has_closed, "it prints before it closes its connection")
        require(is_printing, "it printed nothing")


def checks(build):
    alike = partial(check_alike, build)
    several = f"{WINDOWS}; {POINTS}; {WINDOWS}"
    yield "timing query", partial(alike, Owner.command_line, (), several)
    yield "timing query with a pad", partial(alike, Owner.command_line, ("--pad", "64"), POINTS)
    yield "timing query with a slow function", partial(alike, Owner.command_line, (), SLOW)
    yield "timing gateway", partial(alike, Owner.gateway, (), several)
    for words in (("query", POINTS.format(host="a")), ("info",), ("credentials", "list")):
        yield f"timing {words[0]} hangs up first", partial(check_hangs_up_first, build, *words)
    slow = partial(alike, Owner.command_line, (), f"{SLOW}; {POINTS}", LEAST_ROUNDS)
    yield "timing catches work that overruns", partial(require_caught, slow, "time the difference")
