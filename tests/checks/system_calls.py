"""Watches the shipped timeclave-enclave under strace while the shipped command line works it. Two
owners with different data and questions of one size class must cause the same calls, with the same
lengths, and leave files of the same sizes."""

import difflib
import os
import re
import signal
import subprocess
import tempfile
import time
from functools import cache, partial
from pathlib import Path

from harness import TIMEOUT_SECONDS, attempt, require, require_caught
from owners import LARGER_QUERY, LARGER_WRITE, OWNERS

# Waiting depends on the scheduler, and so does the number of calls that move one burst of bytes.
# OpenSSL asks for the process id, and leaves the heap fuller or emptier after a handshake.
IGNORED = {"futex", "poll", "restart_syscall", "getpid", "mprotect"}
TRANSFERS = {"recvfrom": "received", "sendto": "sent"}
# The TLS handshake and the quote come before any secret, and hold signatures of varying length.
HANDSHAKE_BURSTS = 4


def await_idle(pid):
    """Until the last connection's thread has ended, so that the next one finds the same heap."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while len(os.listdir(f"/proc/{pid}/task")) > 1:
        require(time.monotonic() < deadline, "a connection's thread does not end")
        time.sleep(0.002)


def events_of(path):
    events = []
    for name, arguments, result in re.findall(r"^(\w+)\((.*)\) += (\S+)", path.read_text(), re.M):
        if name in TRANSFERS and int(result) > 0:
            if not events or events[-1][0] != TRANSFERS[name]:
                events.append([TRANSFERS[name], 0])
            events[-1][1] += int(result)
        elif name not in IGNORED | TRANSFERS.keys():
            detail = re.sub(r"0x[0-9a-f]{9,}", "ADDRESS", f"{arguments} = {result}")
            # How full the disk is, the host says itself.
            events.append([name, re.sub(r"\bf_\w+=\d+", "COUNT", detail)])
    return events


def connection_lines(path):
    events = events_of(path)
    bursts = [i for i, (name, _) in enumerate(events) if name in TRANSFERS.values()]
    return [f"{name} {detail}" for name, detail in events[bursts[HANDSHAKE_BURSTS]:]]


def serve(build, folder, commands):
    """One run of the enclave. Returns what its host sees."""
    logs = Path(tempfile.mkdtemp(dir=folder))
    strace = ("strace", "--daemonize", "-ff", "--string-limit=0", "-o", logs / "thread")
    enclave = (build.enclave, "--store", "store", "--platform", "simulated")
    environment = os.environ | {f"XDG_{name}_HOME": str(folder) for name in ("CONFIG", "STATE")}
    server = subprocess.Popen(
        [*strace, *enclave, "--listen", "127.0.0.1:0"],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    sizes = []
    try:
        address = server.stdout.readline().removeprefix("listening on ").strip()
        for status, *words in commands:
            client = (build.folder / "timeclave", *words, "--server", address, "--allow-simulated")
            done = attempt(*client, cwd=folder, env=environment)
            require(done.returncode == status, f"{words}: status {done.returncode}: {done.stderr}")
            await_idle(server.pid)
            sizes += [f"{f.name} {f.stat().st_size}" for f in sorted(folder.glob("store/*"))]
    finally:
        server.send_signal(signal.SIGTERM)
        complaint = server.communicate(timeout=TIMEOUT_SECONDS)[1]
        require(server.returncode == 0, f"the enclave failed: {complaint}")

    main = (logs / f"thread.{server.pid}").read_text()
    threads = re.findall(r"^clone3?\(.* = (\d+)$", main, re.MULTILINE)
    require(len(threads) == len(commands), "a command did not make exactly one connection")
    seen = []
    for number, thread in enumerate(threads):
        lines = connection_lines(logs / f"thread.{thread}")
        seen += [f"command {number}: {line}" for line in lines]
    closing = [f"{name} {detail}" for name, detail in events_of(logs / f"thread.{server.pid}")]
    return seen + sizes + closing[max(i for i, line in enumerate(closing) if "clone" in line) + 1:]


@cache
def observe(build, owner):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return [line for run in owner.prepare(folder) for line in serve(build, folder, run)]


def check_alike(build, first, second):
    left, right = observe(build, first), observe(build, second)
    require(any("pwrite64" in line for line in left), "strace saw no write")
    difference = difflib.unified_diff(left, right, first.name, second.name, n=2, lineterm="")
    require(left == right, "the host sees a difference:\n" + "\n".join(difference))
    return f"{len(left)} calls and sizes"


def checks(build):
    first, *others = OWNERS
    for other in others:
        yield f"system-calls {first.name} {other.name}", partial(check_alike, build, first, other)
    for other in (LARGER_WRITE, LARGER_QUERY):
        leaky = partial(check_alike, build, first, other)
        yield f"system-calls catches {other.name}", partial(require_caught, leaky, "a difference")
