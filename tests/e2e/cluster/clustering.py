"""Real NATS servers, relays and enclaves on loopback, which a test may kill and start again."""

import itertools
import json
import math
import os
import shutil
import signal
import socket
import threading

from conftest import BUILD, free_port, timeclave
from serving import Gateway, Process, eventually

NATS_SERVER = shutil.which("nats-server", path=os.environ["PATH"] + ":/usr/sbin")
SIMULATED = "--allow-simulated"
_ports = set()
_names = itertools.count()


def new_port():
    """One that no other server of this run has had, since they stop and come back."""
    port = eventually(lambda: (found := free_port()) not in _ports and found)
    _ports.add(port)
    return port


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    def __init__(self, port, *words):
        self.port = port
        self.address = f"127.0.0.1:{port}"
        self.words = words
        self.running = None

    def start(self):
        self.running = Process(*self.words)
        eventually(lambda: accepts(self.port) or self.running.process.poll() is not None)
        assert self.running.process.poll() is None, self.running.output()
        return self

    def send(self, number):
        self.running.process.send_signal(number)

    def stop(self, how=signal.SIGKILL):
        if self.running is None:
            return
        running, self.running = self.running, None
        with running:
            running.process.send_signal(signal.SIGCONT)
            status = running.stop(how)
            print(self.address, running.output()[-1500:])
            assert status == (-how if how == signal.SIGKILL else 0), running.output()


class Nats:
    def __init__(self, folder, count):
        self.folder = folder
        routes = [f"nats://127.0.0.1:{new_port()}" for _ in range(count)]
        self.servers = []
        for index, route in enumerate(routes):
            port = new_port()
            words = ["-js", "-a", "127.0.0.1", "-p", port, "-n", index, "-sd", folder / str(index)]
            if count > 1:
                words += ["--cluster_name", "c", "--cluster", route, "--routes", ",".join(routes)]
            self.servers.append(Server(port, NATS_SERVER, *words))

    def __enter__(self):
        for server in self.servers:
            server.start()
        return self

    def __exit__(self, *_):
        for server in self.servers:
            server.stop()

    def urls(self):
        return ",".join(f"nats://{server.address}" for server in self.servers)

    def request(self, subject, body):
        """The JSON answer, or None."""
        port = next(server.port for server in self.servers if server.running)
        payload = json.dumps(body) if body else ""
        with socket.create_connection(("127.0.0.1", port), timeout=3) as connection:
            connection.sendall(
                'CONNECT {"verbose":false}\r\nSUB answer 1\r\n'
                f"PUB {subject} answer {len(payload)}\r\n{payload}\r\n".encode()
            )
            lines = connection.makefile("rb")
            try:
                header = next(line for line in lines if line.startswith(b"MSG"))
                return json.loads(lines.read(int(header.split()[-1])))
            except TimeoutError:
                return None

    def api(self, action, stream, **body):
        def answered():
            reply = self.request(f"$JS.API.STREAM.{action}.{stream}", body)
            return reply if reply and "error" not in reply else None

        return eventually(answered)

    def state(self, stream):
        return self.api("INFO", stream)["state"]

    def is_whole(self, stream):
        others = self.api("INFO", stream)["cluster"].get("replicas", [])
        return sum(other["current"] for other in others) == len(self.servers) - 1

    def leader(self, stream):
        name = eventually(lambda: self.api("INFO", stream)["cluster"].get("leader"))
        return self.servers[int(name)]


class Node(Server):
    """An enclave, with its relay."""

    def __init__(self, nats, stream, store):
        self.store = store
        port, relay_port = new_port(), new_port()
        self.relay = Server(
            relay_port, BUILD / "timeclave", "relay", "--nats", nats.urls(), "--stream", stream,
            "--replicas", len(nats.servers), "--listen", f"127.0.0.1:{relay_port}",
        )
        super().__init__(
            port, BUILD / "timeclave-enclave", "--platform", "simulated", "--store", store,
            "--relay", self.relay.address, "--listen", f"127.0.0.1:{port}",
        )

    def chain(self):
        """The position and the hash at the end of its log, from its files."""
        head = (self.store / "head").read_bytes()
        return int.from_bytes(head[40:48], "little"), head[48:80]

    def unlock(self):
        timeclave("info", SIMULATED, "--server", self.address)


class Shard:
    def __init__(self, nats):
        self.nats = nats
        self.stream = f"shard-{next(_names)}"
        self.nodes = []

    def __str__(self):
        return ",".join(node.address for node in self.nodes)

    def agrees(self):
        return len({node.chain() for node in self.nodes}) == 1


class Cluster:
    def __init__(self, nats, folder):
        self.nats = nats
        self.folder = folder
        self.shards = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        servers = [each for shard in self.shards for n in shard.nodes for each in (n, n.relay)]
        try:
            # All at once, and cleanly, so that sanitizers have their say.
            for server in servers:
                if server.running:
                    server.send(signal.SIGTERM)
            for server in servers:
                server.stop(signal.SIGCONT)
        finally:
            for server in servers:
                server.stop()

    def add_node(self, shard, store=None):
        node = Node(self.nats, shard.stream, store or self.folder / f"node-{next(_names)}")
        shard.nodes.append(node)
        node.relay.start()
        return node.start()

    def add_shard(self, nodes, store=None):
        shard = Shard(self.nats)
        self.shards.append(shard)
        for index in range(nodes):
            self.add_node(shard, store if index == 0 else None)
        return shard

    def create(self, shards, nodes, *words):
        for _ in range(shards):
            self.add_shard(nodes)
        self.run("init", *words)
        return self

    def flags(self):
        return SIMULATED, "--server", "/".join(map(str, self.shards))

    def run(self, command, *words, **options):
        return timeclave(command, *words, *self.flags(), **options)

    def gateway(self, *words, **options):
        return Gateway("gateway", *self.flags(), *words, **options)

    def agrees(self):
        return all(shard.agrees() for shard in self.shards)


class Tap:
    """Passes connections on to a port, and counts the bytes each way."""

    def __init__(self, target):
        self.target = target
        self.bytes = [0, 0]
        self.limit = math.inf
        self.dropped_length = None
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.lock = threading.Lock()
        threading.Thread(target=self.accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def accept(self):
        try:
            while True:
                near, _ = self.listener.accept()
                far = socket.create_connection(("127.0.0.1", self.target))
                for way, ends in enumerate([(near, far), (far, near)]):
                    threading.Thread(target=self.copy, args=(way, *ends), daemon=True).start()
        except OSError:
            return

    def copy(self, way, source, sink):
        try:
            while data := source.recv(1 << 16):
                with self.lock:
                    self.bytes[way] += len(data)
                if way == 0 and len(data) == self.dropped_length:
                    self.limit = 0
                    break
                if way == 1 and self.is_cut():
                    break
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
        except OSError:
            return

    def cut_after(self, sent):
        """No reply passes once the client has sent so many more bytes."""
        self.take()
        self.limit = sent

    def cut_at_request(self, length):
        """The next request of this length is lost, and so is every reply from then on."""
        self.dropped_length = length

    def is_cut(self):
        return self.bytes[0] > self.limit

    def take(self):
        with self.lock:
            taken, self.bytes = tuple(self.bytes), [0, 0]
        return taken
