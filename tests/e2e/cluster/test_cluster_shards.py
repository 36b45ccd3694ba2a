"""Shards: their answers, their traffic, what keeps them alike, and moving to more of them."""

import json
import random
import re
import shutil
import signal
from contextlib import ExitStack

import pytest
from clustering import SIMULATED, Tap, accepts
from conftest import BUILD, timeclave
from serving import Gateway, Process, eventually

HOSTS = 24
QUERIES = [
    "SELECT count(v), sum(v), min(v), max(v), first(v), last(v) FROM m GROUP BY host",
    "SELECT mean(w), stddev(w), spread(v) FROM m WHERE time >= 0 AND time < 40000s "
    "GROUP BY time(1h), rack",
    "SELECT max(w) FROM m WHERE host = 'h7' AND time >= 1234s AND time < 7777s GROUP BY time(5m)",
    "SELECT count(v) FROM m WHERE host = 'absent'",
    "SHOW SERIES",
]


def sample(path, seed):
    draw = random.Random(seed)
    path.write_text("".join(
        f"m,host=h{host},rack=r{host % 3} v={draw.randrange(-99, 99)}i,w={draw.random()} "
        f"{draw.randrange(-5000, 40000)}000000000\n"
        for host in range(HOSTS) for _ in range(30)
    ))
    return path


def answers(*flags, number=float):
    text = timeclave("query", *flags, "--format", "json", ";".join(QUERIES)).stdout
    return json.loads(text, parse_float=number)


def assert_same_answers(flags, store):
    """A sum's last digit depends on the order in which a batch's points happen to be added."""
    expected = answers("--store", store, number=lambda text: pytest.approx(float(text), rel=1e-12))
    assert len(expected["results"][0]["series"]) > HOSTS / 2
    assert answers(*flags) == expected


def both(cluster, store, command, *words):
    timeclave(command, "--store", store, *words)
    cluster.run(command, *words)
    assert_same_answers(cluster.flags(), store)


def pages(*flags):
    """Less the roots, which every shard has of every series."""
    info = json.loads(timeclave("info", *flags, "--format", "json").stdout)
    tiers = [tier["pages"] for tier in info["tiers"] if tier["pages"]]
    return info["raw"]["pages"] + sum(tiers[:-1])


@pytest.mark.parametrize("raw", ["raw=on", "raw=off"])
def test_answers_equal_a_single_stores(cluster, tmp_path, raw):
    cluster.create(3, 1, "--retain", raw)
    single = tmp_path / "single"
    timeclave("init", "--store", single, "--retain", raw)
    both(cluster, single, "import", sample(tmp_path / "a.lp", 1))
    both(cluster, single, "query", "DROP SERIES FROM m WHERE rack = 'r1'")
    held = [pages(SIMULATED, "--server", str(shard)) for shard in cluster.shards]
    assert all(held) and sum(held) == pages(*cluster.flags()) == pages("--store", single)
    both(cluster, single, "import", "--overlap", "add", sample(tmp_path / "b.lp", 2))
    cluster.run("query", 'DROP DATABASE "default"')
    assert pages(*cluster.flags()) == 0


def test_each_shards_traffic_is_the_same_whichever_series_is_used(cluster):
    cluster.create(shards=2, nodes=1)
    with ExitStack() as stack:
        taps = [stack.enter_context(Tap(shard.nodes[0].port)) for shard in cluster.shards]
        layout = "/".join(tap.address for tap in taps)
        gateway = stack.enter_context(Gateway("gateway", SIMULATED, "--server", layout))
        gateway.write("d", "".join(f"m,host={host} v=1i 0\n" for host in range(HOSTS)))

        def observe(host):
            before = [cluster.nats.state(shard.stream)["bytes"] for shard in cluster.shards]
            gateway.write("d", f"m,host={host} v=2i {next(times)}")
            written = [tap.take() for tap in taps]
            assert gateway.rows("d", f"SELECT max(v) FROM m WHERE host = '{host}'")[0][1] == 2
            after = [cluster.nats.state(shard.stream)["bytes"] for shard in cluster.shards]
            logged = [(new - old) // 16 for old, new in zip(before, after)]
            return (*written, *(tap.take() for tap in taps), *logged)

        times = iter(range(1, 99))
        for _ in range(8):
            observe(0)
        (seen,) = {observe(host) for host in range(HOSTS)}
        assert seen[0::2] == seen[1::2]
        assert all(seen[0] + seen[2]) and seen[4] > 0


def test_a_change_that_reached_only_the_first_shard_is_finished_by_the_next_client(
    cluster, tmp_path
):
    cluster.create(shards=2, nodes=1)
    second = cluster.shards[1].nodes[0]
    producer, reader = tmp_path / "producer", tmp_path / "reader"
    cluster.run("credentials", "issue", "producer", "--role", "write", "--db", "p",
                "--out", producer)
    cluster.run("credentials", "issue", "reader", "--role", "read", "--out", reader)
    lines = "".join(f"m,host={host} v=1i 1\n" for host in range(HOSTS))
    spread = "".join(f"n,host={host} v=1i {step * 10**10}\n" for host in range(HOSTS)
                     for step in range(3))
    with cluster.gateway() as owner, cluster.gateway("--credential", producer) as limited:
        owner.write("d", lines + spread)
        second.stop()
        owner.write("d", lines.replace("host=", "host=new"), status=503)
        second.start()
        second.unlock()
        limited.write("p", lines)
        owner.write("d", lines.replace("host=", "host=new"))
        assert owner.totals("d") == (2 * HOSTS, 2 * HOSTS)
        assert owner.totals("p") == (HOSTS, HOSTS)

        second.stop()
        owner.request("POST", "/query", q="DROP DATABASE d")
        second.start()
        before = pages(SIMULATED, "--server", second.address)
        limited.write("p", lines.replace("1i 1", "1i 2"))
        cluster.run("info")
        assert pages(SIMULATED, "--server", second.address) < before
        assert owner.totals("p") == (2 * HOSTS, 2 * HOSTS)

    cluster.run("query", "--credential", reader, "--db", "p", "SELECT sum(v) FROM m")
    cluster.run("credentials", "revoke", "reader")
    for shard in cluster.shards:
        flags = SIMULATED, "--server", str(shard), "--credential", reader
        assert "revoked" in timeclave("info", *flags, status=1).stderr


def copy_shard(cluster, shard):
    backup = cluster.folder / f"backup-{len(cluster.shards)}-{random.random()}"
    timeclave("backup", SIMULATED, "--server", shard.nodes[0].address, backup)
    timeclave("restore", "--store", f"{backup}.store", backup)
    return cluster.add_shard(nodes=1, store=cluster.folder / f"{backup.name}.store")


def test_a_local_store_moves_to_a_cluster_and_to_more_shards(cluster, tmp_path):
    single = tmp_path / "single"
    timeclave("import", "--store", single, sample(tmp_path / "a.lp", 1))
    cluster.add_shard(nodes=2, store=shutil.copytree(single, tmp_path / "moved"))
    cluster.run("info")
    assert cluster.agrees()
    both(cluster, single, "import", "--overlap", "add", sample(tmp_path / "b.lp", 2))
    batch = "".join(f"r,host={host} v=1i 1\n" for host in range(HOSTS))
    with cluster.gateway() as gateway:
        gateway.write("d", batch)

    for seed in (3, 4):
        old = cluster.flags()
        for shard in list(cluster.shards):
            copy_shard(cluster, shard)
        assert "timeclave split" in cluster.run("info", status=1).stderr
        before = pages(*old)
        cluster.run("split")
        cluster.run("split")
        assert pages(*cluster.flags()) == before
        assert "lists it as shard 1 of" in timeclave("info", *old, status=1).stderr
        both(cluster, single, "import", "--overlap", "add", sample(tmp_path / f"{seed}.lp", seed))

    with cluster.gateway() as gateway:
        gateway.write("d", batch)
        assert gateway.totals("d", "r") == (HOSTS, HOSTS)


def test_reused_numbers_reach_a_follower_and_survive_a_split(cluster):
    (shard,) = cluster.create(1, 2, "--retain", "series=7d").shards
    future = 4_000_000_000

    def pods(measurement, count, time, padding=""):
        lines = (f"{measurement},pod={padding}{i} v={i}i {time}" for i in range(count))
        gateway.write("d", "\n".join(lines), precision="s")

    with cluster.gateway() as gateway:
        pods("gone", 300, 1, "x" * 900)
        pods("m", 10, future)
        for _ in range(2):
            cluster.run("expire")
        pods("early", 20, future)
    eventually(shard.agrees)
    shard.nodes[0].stop()
    with cluster.gateway() as gateway:
        assert (gateway.totals("d", "early"), gateway.totals("d", "gone")) == ((20, 190), (0, 0))
    shard.nodes[0].start().unlock()
    eventually(shard.agrees)

    copy_shard(cluster, shard)
    cluster.run("split")
    assert "several shards" in cluster.run("retain", "series=1d", status=2).stderr
    cluster.run("retain", "off")
    with cluster.gateway() as gateway:
        pods("late", 40, future)
        gateway.query("d", "DROP MEASUREMENT early")
        totals = [gateway.totals("d", name) for name in ("m", "early", "late")]
        assert totals == [(10, 45), (0, 0), (40, 780)]
        assert gateway.metric("store_series") == 512


def test_a_stale_copy_a_wrong_order_and_a_lone_shard_are_refused(cluster, tmp_path):
    (first,) = cluster.create(shards=1, nodes=1).shards
    cluster.run("import", sample(tmp_path / "a.lp", 1))
    alone = cluster.flags()
    stale = copy_shard(cluster, first)
    timeclave("query", *alone, "CREATE DATABASE later")
    expected = answers(*alone)
    assert "is not a copy of" in cluster.run("split", status=1).stderr
    assert answers(*alone) == expected

    fresh = copy_shard(cluster, first)
    flags = SIMULATED, "--server", f"{first}/{fresh}"
    timeclave("split", *flags)
    assert answers(*flags) == expected
    assert "list all the shards" in timeclave("query", *alone, QUERIES[0], status=1).stderr
    faults = {f"{fresh}/{first}": "holds shard 2 of 2", f"{first}/{stale}": "has 1"}
    for layout, fault in faults.items():
        assert fault in timeclave("info", SIMULATED, "--server", layout, status=1).stderr
    assert "one shard" in timeclave("backup", *flags, tmp_path / "whole", status=2).stderr


@pytest.mark.parametrize("words, fault", [
    (["info", "--server", "127.0.0.1:1,/127.0.0.1:2"], "'', in shard 1"),
    (["info", "--server", "127.0.0.1:1/127.0.0.1:1"], "twice"),
    (["info", "--server", ",".join(f"127.0.0.1:{port}" for port in range(9))], "at most 8 nodes"),
    (["info", "--server", "/".join(f"127.0.0.1:{port}" for port in range(257))], "most 256 shards"),
    (["info", "--server", "127.0.0.1:1,127.0.0.1:2", "--failover-after", "2h"], "100ms to 1h"),
    (["relay", "--nats", "nats://127.0.0.1:1", "--listen", "127.0.0.1:0", "--stream", "a" * 65],
     "1 to 64 letters"),
])
def test_wrong_usage_is_named(words, fault):
    assert fault in timeclave(*words, status=2).stderr


def test_one_command_starts_a_cluster_and_ends_all_of_it(tmp_path):
    def free_range():
        first = random.randrange(20000, 30000)
        return None if any(accepts(port) for port in range(first, first + 14)) else first

    port = eventually(free_range)
    with Process(BUILD / "timeclave", "cluster", "--dir", tmp_path / "c", "--port", port) as trial:
        def announced():
            assert trial.process.poll() is None, trial.output()
            return re.search(r"^--allow-simulated --server \S+,\S+/\S+,\S+$", trial.output(), re.M)

        flags = eventually(announced)[0].split()
        for target in (flags, ("--store", tmp_path / "single")):
            timeclave("import", *target, sample(tmp_path / "a.lp", 1))
        assert_same_answers(flags, tmp_path / "single")
        assert trial.stop(signal.SIGINT) == 0
    assert not any(accepts(each) for each in range(port, port + 14))
