"""Prints the figures of docs/cluster.md. It lives here to share the tests' servers."""

import contextlib
import itertools
import os
import signal
import statistics
import sys
import tempfile
import time
from pathlib import Path

from clustering import SIMULATED, Cluster, Nats, Server, new_port
from conftest import BUILD, timeclave
from serving import Gateway, eventually

FAILOVER_ROUNDS = 3
HOSTS = 1000
FIELDS = 10
ROUNDS = 720
clock = itertools.count()


def show(*cells):
    print("|", " | ".join(map(str, cells)), "|", file=sys.__stdout__, flush=True)


def heading(*cells):
    print(file=sys.__stdout__)
    show(*cells)
    show(*["---"] * len(cells))


def seconds(action):
    start = time.monotonic()
    action()
    return time.monotonic() - start


def write_one(gateway):
    line = f"small v=1 {next(clock)}"
    return gateway.request("POST", "/api/v2/write", line, bucket="d", precision="s").status == 204


def fleet_batch(index):
    """5,000 lines: 20 hosts with 10 fields, every 10 s."""
    fields = ",".join(f"f{field}={index}.{field}" for field in range(10))
    steps = range(250 * index, 250 * (index + 1))
    return "".join(f"cpu,host={host} {fields} {10 * t}\n" for t in steps for host in range(20))


def measure_overhead(gateways):
    """The set-ups take turns, so that all meet the same load."""
    query = "SELECT mean(f1) FROM cpu WHERE host = '3'"
    samples = {name: ([], [], []) for name in gateways}
    for body in map(fleet_batch, range(12)):
        for name, gateway in gateways.items():
            writes, queries, batches = samples[name]
            batches.append(seconds(lambda: gateway.write("d", body, precision="s")))
            writes += [seconds(lambda: eventually(lambda: write_one(gateway))) for _ in range(20)]
            queries += [seconds(lambda: gateway.query("d", query)) for _ in range(20)]
    heading("Set-up", "One-point write", "One-series query", "Ingest, values/s")
    for name, each in samples.items():
        write, read, batch = map(statistics.median, each)
        rate = round(5e4 / batch, -3)
        show(name, f"{write * 1e3:.1f} ms", f"{read * 1e3:.1f} ms", f"{rate:,.0f}")


def measure_failover(cluster):
    shard = cluster.shards[0]
    faults = {
        "The writer is killed": (lambda: shard.nodes[0], signal.SIGKILL),
        "The writer is paused": (lambda: shard.nodes[0], signal.SIGSTOP),
        "The stream's leading NATS server is killed": (
            lambda: cluster.nats.leader(shard.stream), signal.SIGKILL),
    }
    heading("Fault", "Until the next acknowledged write")
    for name, (choose, how) in faults.items():
        gaps = []
        for _ in range(FAILOVER_ROUNDS):
            with cluster.gateway() as gateway:
                eventually(lambda: write_one(gateway))
                victim = choose()
                victim.send(how)
                gaps.append(seconds(lambda: eventually(lambda: write_one(gateway))))
            victim.stop()
            victim.start()
            cluster.run("info")
            eventually(lambda: cluster.nats.is_whole(shard.stream))
        show(name, f"{min(gaps):.2f} to {max(gaps):.2f} s")


def processor_seconds(node):
    fields = Path(f"/proc/{node.running.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def cost_of_agents(gateway, nodes):
    """Each node's CPU microseconds for each value sent. The late point makes all of them flush."""
    def send(time, hosts=HOSTS):
        fields = ",".join(f"f{field}={time % 97}.{field}" for field in range(FIELDS))
        lines = "".join(f"cpu,host={host} {fields} {time}\n" for host in range(hosts))
        gateway.write("d", lines, precision="s")

    send(0)
    before = list(map(processor_seconds, nodes))
    for step in range(1, ROUNDS):
        send(10 * step)
    send(1, hosts=1)
    spent = [processor_seconds(node) - start for node, start in zip(nodes, before)]
    (series,) = gateway.query("d", "SELECT count(f9) FROM cpu")["series"]
    assert series["values"][0][1] == HOSTS * ROUNDS + 1
    return [each / (HOSTS * FIELDS * (ROUNDS - 1)) * 1e6 for each in spent]


def measure_shards(alone, cluster):
    with Gateway("gateway", SIMULATED, "--server", alone.address) as gateway:
        (whole,) = cost_of_agents(gateway, [alone])
    nodes = [shard.nodes[0] for shard in cluster.create(shards=4, nodes=1).shards]
    with cluster.gateway() as gateway:
        busiest = max(cost_of_agents(gateway, nodes))
    heading("Node", "CPU for each value sent", "Against one store")
    show("One store", f"{whole:.2f} µs", 1)
    show("The busiest of four shards", f"{busiest:.2f} µs", f"{busiest / whole:.2f}")


def lone_server(folder, stack):
    port = new_port()
    server = Server(port, BUILD / "timeclave-enclave", "--platform", "simulated", "--store",
                    folder / str(port), "--listen", f"127.0.0.1:{port}").start()
    stack.callback(server.stop)
    timeclave("init", SIMULATED, "--server", server.address)
    return server


def main(folder):
    for name in ("CONFIG", "STATE", "CACHE"):
        os.environ[f"XDG_{name}_HOME"] = str(folder / name)
    with Nats(folder / "nats", 3) as nats, contextlib.ExitStack() as stack:
        alone = lone_server(folder, stack)
        one, two, wide = (stack.enter_context(Cluster(nats, folder)) for _ in range(3))
        with Gateway("gateway", SIMULATED, "--server", alone.address) as plain, \
                one.create(shards=1, nodes=2).gateway() as replicated, \
                two.create(shards=2, nodes=2).gateway() as sharded:
            measure_overhead({"One server, local disk": plain, "One shard of two nodes": replicated,
                              "Two shards of two nodes": sharded})
        measure_shards(lone_server(folder, stack), wide)
        measure_failover(one)


if __name__ == "__main__":
    loads = [os.getloadavg()[0]]
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(None):
        main(Path(scratch))
    print(f"\n{os.cpu_count()} cores; load {loads[0]:.1f} before, {os.getloadavg()[0]:.1f} after")
