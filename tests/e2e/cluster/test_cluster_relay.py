"""The relay's connection to NATS: logins, TLS, and the errors of newer servers."""

import socket
import struct
from contextlib import ExitStack, closing

import pytest
from clustering import NATS_SERVER, SIMULATED, Server, Tap, new_port
from conftest import BUILD, timeclave
from nats_accounts import Party, login_settings, make_certificate, write_credentials
from serving import Gateway, eventually

LOOK, RESUME = 0, 4
OK, UNAVAILABLE, CONFLICT = 0, 12, 14


@pytest.fixture
def started():
    with ExitStack() as servers:
        def start(server):
            servers.callback(server.stop)
            return server.start()

        yield start


def nats_server(folder, settings):
    port = new_port()
    (folder / "nats.conf").write_text(settings)
    words = ("-js", "-a", "127.0.0.1", "-p", port, "-sd", folder / "nats")
    return Server(port, NATS_SERVER, *words, "-c", folder / "nats.conf")


def relay_to(url, *words):
    port = new_port()
    return Server(port, BUILD / "timeclave", "relay", "--nats", url, "--stream", f"s{port}",
                  "--replicas", 1, "--listen", f"127.0.0.1:{port}", *words)


def node_behind(relay, store):
    port = new_port()
    return Server(port, BUILD / "timeclave-enclave", "--platform", "simulated", "--store", store,
                  "--relay", relay.address, "--listen", f"127.0.0.1:{port}")


def connect(relay):
    return closing(socket.create_connection(("127.0.0.1", relay.port), timeout=30))


def ask(connection, kind, payload=b""):
    """The status of the relay's reply."""
    connection.sendall(struct.pack("<2sBBI", b"TR", 1, kind, len(payload)) + payload)
    status, length = struct.unpack("<3xBI", connection.recv(8, socket.MSG_WAITALL))
    assert length == 0 or len(connection.recv(length, socket.MSG_WAITALL)) == length
    return status


def await_log(server, words):
    eventually(lambda: words in server.running.output())


def test_a_relay_outlasts_refused_logins_over_tls(started, tmp_path):
    account, credentials = Party("account"), tmp_path / "relay.creds"
    authority, tls = make_certificate(tmp_path, "nats")
    nats = started(nats_server(tmp_path, login_settings(account) + tls))
    write_credentials(credentials, Party("account"))
    words = ("--nats-credentials", credentials, "--nats-ca", authority)
    relay = started(relay_to(f"nats://localhost:{nats.port}", *words))
    await_log(relay, "Authorization Violation")

    write_credentials(credentials, account)
    await_log(relay, ": connected to NATS")
    flags = (SIMULATED, "--server", started(node_behind(relay, tmp_path / "first")).address)
    timeclave("init", *flags)
    with Gateway("gateway", *flags) as gateway:
        gateway.write("d", "m v=1 1")
        write_credentials(credentials, Party("account"))
        nats.stop()
        nats.start()
        eventually(lambda: relay.running.output().count("Authorization Violation") >= 2)
        eventually(lambda: gateway.request("GET", "/health").status == 503)
        assert "cut off from its stream" in gateway.request("GET", "/health").json()["message"]

        write_credentials(credentials, account)
        eventually(lambda: gateway.request("GET", "/health").status == 200)
        gateway.write("d", "m v=2 2")
    second = started(node_behind(relay, tmp_path / "second"))
    words = (SIMULATED, "--server", second.address, "--db", "d", "--format", "csv")
    assert timeclave("query", *words, "SELECT sum(v) FROM m").stdout.endswith(",3\n")


@pytest.mark.parametrize("fault", ["authority", "name", "no TLS"])
def test_a_relay_refuses_a_server_that_it_cannot_verify(started, tmp_path, fault):
    authority, tls = make_certificate(tmp_path, "nats", "other" if fault == "name" else "localhost")
    if fault == "authority":
        authority, _ = make_certificate(tmp_path, "another")
    nats = started(nats_server(tmp_path, "" if fault == "no TLS" else tls))
    relay = started(relay_to(f"nats://localhost:{nats.port}", "--nats-ca", authority))
    await_log(relay, "Secure Connection" if fault == "no TLS" else "SSL")
    with connect(relay) as connection:
        assert ask(connection, LOOK) == UNAVAILABLE


def test_a_cluster_is_healthy_while_one_node_of_each_shard_can_write(cluster):
    first, second = cluster.create(1, 2).shards[0].nodes
    with cluster.gateway() as gateway:
        gateway.write("d", "m v=1 1")
        first.relay.stop()
        await_log(first, "relay")
        assert gateway.request("GET", "/health").status == 200
        second.relay.stop()
        eventually(lambda: gateway.request("GET", "/health").status == 503)
        first.relay.start()
        eventually(lambda: gateway.request("GET", "/health").status == 200)


class NewerNats(Tap):
    """Gives a lost race the number that a newer server does while the winner is in flight."""

    changed = 0

    def copy(self, way, source, sink):
        try:
            while data := source.recv(1 << 16):
                self.changed += data.count(b'"err_code":10071')
                sink.sendall(data.replace(b'"err_code":10071', b'"err_code":10164'))
        except OSError:
            return


def test_error_10164_is_a_lost_race(started, one_server):
    with NewerNats(one_server.servers[0].port) as newer:
        relay = started(relay_to(f"nats://{newer.address}"))
        with connect(relay) as winner, connect(relay) as loser:
            assert (ask(winner, LOOK), ask(loser, LOOK)) == (OK, OK)
            assert (ask(winner, RESUME, bytes(72)), ask(loser, RESUME, bytes(72))) == (OK, CONFLICT)
        assert newer.changed == 1
