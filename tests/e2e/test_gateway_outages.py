"""`up` and `gateway` while processes die and connections break."""

import os
import shutil
import signal
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

from conftest import BUILD, free_port, timeclave
from gateway_fixtures import remote_write
from serving import Gateway, Process, Up, eventually


def is_running(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def enclave(store, port):
    words = ("--store", store, "--platform", "simulated", "--listen", f"127.0.0.1:{port}")
    server = Process(BUILD / "timeclave-enclave", *words)
    server.await_port()
    return server


def gateway(port):
    return Gateway("gateway", "--server", f"127.0.0.1:{port}", "--allow-simulated")


class Relay:
    """Passes connections on to a port. Once `sabotaged`, it lets one request through, and when the
    reply comes it drops that connection and refuses new ones."""

    def __init__(self, target):
        self.target = target
        self.sabotaged = self.refusing = False
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with suppress(OSError):
            while near := self.listener.accept()[0]:
                if self.refusing:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self.target))
                for ends in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self.copy, args=ends, daemon=True).start()

    def copy(self, source, sink, is_reply):
        with suppress(OSError):
            while data := source.recv(65536):
                if is_reply and self.sabotaged:
                    self.sabotaged, self.refusing = False, True
                    break
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()


@pytest.fixture
def store(tmp_path):
    timeclave("init", "--store", tmp_path / "store")
    return tmp_path / "store"


def test_up_and_import_share_a_store(tmp_path):
    store, lines = tmp_path / "new" / "store", tmp_path / "more.lp"
    with Up(store) as up:
        assert "not being kept out" in up.output()
        assert up.request("GET", "/timeclave/status").json()["state"] == "simulated"
        up.write("default", "m v=1 1\nm v=10")
    lines.write_text("m,t=imported v=2 2\n")
    timeclave("import", "--store", store, lines)
    with Up(store) as up:
        up.write("default", "m v=1 1\nm v=10")
        assert up.totals("default") == (4, 23)
    assert "23" in timeclave("query", "--store", store, "SELECT sum(v) FROM m").stdout


def test_up_starts_its_enclave_again(store):
    with Up(store) as up:
        up.write("d", "m v=1 1")
        assert up.totals("d") == (1, 1)
        os.kill(first := up.enclave_pid(), signal.SIGKILL)
        eventually(lambda: not is_running(first) and up.request("GET", "/health").status == 200)
        up.write("d", "m v=1 1\nm v=2 2")
        assert up.totals("d") == (2, 3)
        assert "signal 9; starting it again" in up.output()


def test_a_hanging_enclave_holds_up_neither_ping_nor_health(store):
    with Up(store) as up, ThreadPoolExecutor(41) as pool:
        up.write("d", "m v=1 1")
        os.kill(up.enclave_pid(), signal.SIGSTOP)
        try:
            write = pool.submit(up.write, "d", "m v=2 2")
            checks = pool.map(lambda _: up.request("GET", "/health"), range(40))
            assert up.request("GET", "/ping").status == 204
            replies = list(checks)
            assert {reply.status for reply in replies} == {503} and not write.done()
            assert any(b"limit of 32 probe" in reply.body for reply in replies)
        finally:
            os.kill(up.enclave_pid(), signal.SIGCONT)
        write.result()
        assert up.totals("d") == (2, 3)


def test_a_full_store_refuses_writes_and_answers_queries(store):
    with Up(store, "--memory", "24") as up:
        up.write("d", "m v=1 1")
        scattered = "\n".join(f"m,t={i % 15_000} v=1 {i * 1000}" for i in range(60_000))
        assert "memory" in up.write("d", scattered, 507, precision="s").error()[1]
        assert up.totals("d") == (1, 1)
        up.write("d", "m v=2 2")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_up_takes_its_enclave_down(store, how):
    with Up(store) as up, socket.create_connection(("127.0.0.1", up.port)) as stalled:
        stalled.sendall(b"POST /write?db=d HTTP/1.1\r\nContent-Length: 9\r\n\r\n")
        child = up.enclave_pid()
        assert up.stop(how) == (-how if how == signal.SIGKILL else 0), up.output()
        eventually(lambda: not is_running(child))


def test_up_says_why_it_cannot_start(store, tmp_path):
    words = ["up", "--store", store, "--listen"]
    with Up(store) as up:
        assert "in use" in timeclave(*words, f"127.0.0.1:{up.port}", status=1).stderr
        assert "another" in timeclave(*words, "localhost:0", status=1).stderr
    assert "did not start" in timeclave(*words, "localhost:0", "--memory", "x", status=1).stderr
    alone = shutil.copy(BUILD / "timeclave", tmp_path)
    done = subprocess.run([alone, *words, "localhost:0"], capture_output=True, text=True)
    assert done.returncode == 1 and f"{tmp_path}/timeclave-enclave" in done.stderr


def test_a_gateway_refuses_a_simulated_server_unless_told(store):
    with enclave(store, port := free_port()):
        words = ("--server", f"127.0.0.1:{port}", "--listen", "127.0.0.1:0")
        assert "--allow-simulated" in timeclave("gateway", *words, status=1).stderr


def test_503_while_the_enclave_is_away(store):
    with enclave(store, port := free_port()) as first, gateway(port) as front:
        front.write("d", "m v=1 1")
        first.stop(signal.SIGKILL)
        for attempt in range(10):
            refused = front.write("d", f"m v=100 {attempt + 100}", 503)
            assert refused.headers["Retry-After"] == "1"
        assert front.request("GET", "/query", q="SHOW DATABASES").status == 503
        assert front.request("GET", "/health").status == 503
        assert front.request("GET", "/timeclave/status").json()["state"] == "away"
        assert front.request("GET", "/ping").status == 204
        assert front.metric("enclave_up") == 0
        with enclave(store, port):
            front.write("d", "m v=2 2")
            assert front.totals("d") == (2, 3)


@pytest.mark.parametrize("retry", ["m v=2 2\nm v=4 3", "m v=8 4\nm v=4 3", "m v=2 2"])
def test_a_write_that_landed_before_its_503_counts_once(store, retry):
    with enclave(store, port := free_port()), Relay(port) as relay, gateway(relay.port) as front:
        front.write("d", "m v=1 1")
        relay.sabotaged = True
        front.write("d", "m v=2 2\nm v=4 3", 503)
        front.write("d", retry, 503)
        relay.refusing = False
        assert front.totals("d") == (3, 7)
        front.write("d", retry)
        front.write("d", "m v=2 2\nm v=4 3\nm v=8 4")
        assert front.totals("d") == (4, 15)


def test_a_drop_between_a_503_and_its_retry(store):
    with enclave(store, port := free_port()), Relay(port) as relay, gateway(relay.port) as front:
        front.write("d", "m v=1 1")
        relay.sabotaged = True
        front.write("d", "m v=2 2", 503)
        relay.refusing = False
        front.query("d", "DROP MEASUREMENT m")
        front.write("d", "m v=1 1\nm v=2 2")
        assert front.totals("d") == (2, 3)


def test_a_drop_through_another_gateway_is_no_reason_to_lose_a_line(store):
    with enclave(store, port := free_port()), gateway(port) as one, gateway(port) as other:
        one.write("d", "m v=1 1")
        other.write("d", "m v=1 1")
        assert one.totals("d") == (1, 1)
        other.query("d", "DROP MEASUREMENT m")
        other.write("d", "m v=2 2")
        one.write("d", "m v=1 1")
        assert other.totals("d") == (2, 3)


def test_a_rolled_back_store_is_refused_until_accepted_and_can_be_filled_again(store, tmp_path):
    with enclave(store, port := free_port()) as first, gateway(port) as front:
        front.write("d", "m v=1 1")
        older = shutil.copytree(store, tmp_path / "older")
        front.write("d", "m v=2 2")
        first.stop()
        with enclave(older, port):
            front.write("d", "m v=2 2", 503)
            assert front.request("GET", "/timeclave/status").json()["state"] == "refused"
            server = ("--server", f"127.0.0.1:{port}", "--allow-simulated")
            timeclave("info", *server, "--accept-restore")
            front.write("d", "m v=2 2")
            assert front.totals("d") == (2, 3)


def test_agents_keep_their_data_when_the_gateways_credential_is_revoked(tmp_path):
    port = free_port()
    flags = ("--server", f"127.0.0.1:{port}", "--allow-simulated")

    def gateway_as(name):
        rights = ("--role", "read,write", "--db", "d")
        timeclave("credentials", *flags, "issue", name, *rights, "--out", tmp_path / name)
        return Gateway("gateway", *flags, "--credential", tmp_path / name)

    with enclave(tmp_path / "store", port):
        timeclave("init", *flags)
        with gateway_as("old") as old:
            old.write("d", "m v=1 1")
            old.write("other", "m v=1 1", 403)
            assert old.totals("d") == (1, 1)
            timeclave("credentials", *flags, "revoke", "old")
            samples = remote_write({"__name__": "p"}, [(1, 1.0)])
            for reply in (
                old.request("POST", "/write", "m v=2 2", db="d"),
                old.request("POST", "/api/v2/write", "n v=2 2", bucket="d"),
                old.request("POST", "/api/v1/prom/write", samples, db="d"),
                old.request("POST", "/query", db="d", q="SELECT sum(v) FROM m"),
            ):
                assert reply.status == 503 and "revoked" in reply.error()[1]
            assert old.request("GET", "/health").status == 503
        with gateway_as("new") as new:
            new.write("d", "m v=2 2")
            assert new.totals("d") == (2, 3)
