"""Points on shards: reading, replacing and erasing them, policies, and writes of several tries."""

import json
import random
from contextlib import ExitStack

import pytest
from clustering import SIMULATED, Tap
from conftest import timeclave
from serving import Gateway

HOSTS = 16
SECOND = 10**9


def lines_of(points):
    return "".join(f"m,host=h{host} v={value}i {time}\n" for (host, time), value in points.items())


def exported(cluster):
    flags = "--db", "d", "--points", "--format", "line-protocol"
    lines = cluster.run("export", *flags).stdout.splitlines()
    return sorted(line for line in lines if not line.startswith("#"))


def policies(cluster):
    infos = (
        json.loads(timeclave("info", SIMULATED, "--server", str(shard), "--format", "json").stdout)
        for shard in cluster.shards
    )
    return [(info["raw"]["kept"] != "off", info["duplicates"]) for info in infos]


def test_points_are_read_replaced_deleted_and_expired_as_in_a_plain_table(cluster):
    cluster.create(3, 1, "--duplicates", "replace")
    assert policies(cluster) == [(True, "replace")] * 3
    draw = random.Random(1)
    table = {}

    def check():
        assert exported(cluster) == sorted(lines_of(table).splitlines())

    with cluster.gateway() as gateway:
        for _ in range(3):
            # The first host has enough points for several rounds of reading.
            batch = {
                (draw.choice([0, draw.randrange(HOSTS)]), draw.randrange(600) * 12 * SECOND):
                draw.randrange(1000)
                for _ in range(900)
            }
            gateway.write("d", lines_of(batch))
            table |= batch
        check()
        assert gateway.totals("d") == (len(table), sum(table.values()))
        newest = sorted([time, value] for (host, time), value in table.items() if host == 0)[::-1]
        statement = "SELECT v FROM m WHERE host = 'h0' ORDER BY time DESC LIMIT 200"
        assert gateway.rows("d", statement, epoch="ns") == newest[:200]

        # A string's pieces are a series of their own, and so may lie on another shard.
        texts = [f"{host} " * 100 for host in range(HOSTS)]
        gateway.write("t", "".join(f'n,h={i} s="{text}" {i}\n' for i, text in enumerate(texts)))
        assert [text for _, text in gateway.rows("t", "SELECT s FROM n")] == texts

        gateway.query("d", "DELETE FROM m WHERE host != 'h3' AND time >= 4001s AND time < 5002s")
        table = {
            (host, time): value for (host, time), value in table.items()
            if host == 3 or not 4001 * SECOND <= time < 5002 * SECOND
        }
        check()
        totals = len(table), sum(table.values())
        assert gateway.totals("d") == totals

        cluster.run("retain", "raw=1h")
        cluster.run("expire", "--now", "1970-01-01T02:00:00Z")
        table = {key: value for key, value in table.items() if key[1] >= 3600 * SECOND}
        check()
        assert gateway.totals("d") == totals


def test_into_replaces_on_every_shard_of_a_store_that_keeps_duplicates(cluster):
    cluster.create(2, 1)
    with cluster.gateway() as gateway:
        gateway.write("d", lines_of({(host, SECOND): 1 for host in range(HOSTS)}))
        gateway.query("d", "CREATE RETENTION POLICY far ON d DURATION INF REPLICATION 1")
        for factor in (2, 3):
            gateway.query("d", f"SELECT v * {factor} AS v INTO far.m FROM m GROUP BY *")
    done = cluster.run("query", "--db", "d", "--pad", "8", "SELECT count(v), sum(v) FROM far.m")
    assert done.stdout.split()[-2:] == [str(HOSTS), str(3 * HOSTS)]


def test_a_delete_that_misses_a_shard_says_so_and_is_run_again(cluster):
    cluster.create(2, 1)
    with cluster.gateway() as gateway:
        gateway.write("d", lines_of({(host, time): 1 for host in range(HOSTS) for time in (1, 2)}))
    delete = "query", "--db", "d", "DELETE FROM m WHERE time < 2"
    with Tap(cluster.shards[1].nodes[0].port) as tap:
        # A TLS record of a frame with a header, a shape, two times and the series.
        tap.cut_at_request(22 + 8 * (4 + HOSTS))
        flags = SIMULATED, "--server", f"{cluster.shards[0]}/{tap.address}"
        assert "only some shards, so run it again" in timeclave(*delete, *flags, status=1).stderr
    assert HOSTS < len(exported(cluster)) < 2 * HOSTS
    cluster.run(*delete)
    assert exported(cluster) == sorted(lines_of({(h, 2): 1 for h in range(HOSTS)}).splitlines())


@pytest.mark.parametrize("mend", ["on", "off"])
def test_shards_at_different_policies_take_no_writes_until_it_is_set_again(cluster, mend):
    cluster.create(2, 1, "--retain", "raw=off")
    second = cluster.shards[1].nodes[0]
    points = {(host, tick * 30 * SECOND): 1 for host in range(HOSTS) for tick in range(400)}
    with cluster.gateway() as gateway:
        gateway.write("d", lines_of(points))
        # It has no room to copy its pages, and so refuses.
        words = second.words
        second.stop()
        second.words += ("--memory", 1)
        second.start()
        assert "only some shards" in cluster.run("retain", "raw=on", status=1).stderr
        assert policies(cluster) == [(True, "keep"), (False, "keep")]
        assert "only some shards" in cluster.run("retain", "raw=on", status=1).stderr
        second.stop()
        second.words = words
        second.start()

        assert "the shards differ" in cluster.run("info").stderr
        later = lines_of({(host, 99 * SECOND): 1 for host in range(HOSTS)})
        assert b"timeclave retain" in gateway.write("d", later, status=503).body
        assert gateway.totals("d") == (len(points),) * 2
        cluster.run("retain", f"raw={mend}")
        assert policies(cluster) == [(mend == "on", "keep")] * 2
        assert "differ" not in cluster.run("info").stderr
        gateway.write("d", later)
        assert gateway.totals("d") == (len(points) + HOSTS,) * 2


# One more point for each of many intervals that keep only a summary. That takes several tries, and
# nothing but the record of those tries keeps a point from counting twice.
MINUTES = 32
DENSE = {
    (host, minute * 60 * SECOND + tick): 0
    for host in range(HOSTS) for minute in range(MINUTES) for tick in range(65)
}
SCATTERED = {(host, time + 99): 1 for host, time in DENSE if time % SECOND == 0}
TRY_BYTES = len(SCATTERED) * 20


@pytest.mark.parametrize("duplicates", ["keep", "replace"])
@pytest.mark.parametrize("nodes", [1, 2], ids=["the client dies", "a node fails over"])
def test_a_write_of_several_tries_counts_once_whichever_reply_is_lost(cluster, nodes, duplicates):
    cluster.create(2, nodes, "--duplicates", duplicates)
    with cluster.gateway() as direct:
        direct.write("d", lines_of(DENSE))
        for lost in range(2):
            lines = lines_of({key: 1 + lost for key in SCATTERED})
            before = direct.totals("d")
            first, *others = cluster.shards[1].nodes
            with ExitStack() as stack:
                tap = stack.enter_context(Tap(first.port))
                shard = ",".join(each.address for each in (tap, *others))
                layout = f"{cluster.shards[0]}/{shard}"
                gateway = stack.enter_context(Gateway("gateway", SIMULATED, "--server", layout))
                tap.cut_after((lost + 1.5) * TRY_BYTES)  # the first is a share, which is refused
                gateway.write("d", lines, status=204 if others else 503)
                assert tap.is_cut()
            if not others and lost == 0:
                assert before[0] < direct.totals("d")[0] < before[0] + len(SCATTERED)
            direct.write("d", lines)
            added = len(SCATTERED)
            assert direct.totals("d") == (before[0] + added, before[1] + (1 + lost) * added)


def test_every_shard_gets_every_try_of_a_write_to_one_series(cluster):
    cluster.create(2, 1)
    points = {(0, tick * 2 * SECOND): 0 for tick in range(12000)}
    with ExitStack() as stack:
        taps = [stack.enter_context(Tap(shard.nodes[0].port)) for shard in cluster.shards]
        layout = "/".join(tap.address for tap in taps)
        gateway = stack.enter_context(Gateway("gateway", SIMULATED, "--server", layout))
        gateway.write("d", lines_of(points))

        def observe(times):
            before = [shard.nodes[0].chain()[0] for shard in cluster.shards]
            for tap in taps:
                tap.take()
            gateway.write("d", lines_of({(0, time): 1 for time in times}))
            after = [shard.nodes[0].chain()[0] for shard in cluster.shards]
            (seen,) = {(new - old, tap.take()) for old, new, tap in zip(before, after, taps)}
            return seen[0]

        assert observe(range(24000 * SECOND, 24200 * SECOND, SECOND)) == 1
        assert observe(range(SECOND, 24000 * SECOND, 120 * SECOND)) > 1
        assert gateway.totals("d") == (12400, 400)


def test_agents_writes_go_out_as_equal_shares_and_count_once_after_a_failover(cluster):
    hosts, rounds = 2000, 6
    cluster.create(4, 2)
    with ExitStack() as stack:
        taps = [stack.enter_context(Tap(shard.nodes[0].port)) for shard in cluster.shards]
        layout = "/".join(
            f"{tap.address},{shard.nodes[1].address}" for tap, shard in zip(taps, cluster.shards)
        )
        gateway = stack.enter_context(Gateway("gateway", SIMULATED, "--server", layout))

        def observe(step, late_host=None):
            """The records and the bytes that each shard gets, which must be alike."""
            points = {(host, (step * 10 - 15 * (host == late_host)) * SECOND): 1
                      for host in range(hosts)}
            before = [shard.nodes[0].chain()[0] for shard in cluster.shards]
            for tap in taps:
                tap.take()
            gateway.write("d", lines_of(points))
            after = [shard.nodes[0].chain()[0] for shard in cluster.shards]
            (seen,) = {(new - old, tap.take()[0]) for old, new, tap in zip(before, after, taps)}
            return seen

        gateway.write("d", lines_of({(host, 0): 1 for host in range(hosts)}))
        records, sent = observe(1)
        assert records == 1 and sent < 0.5 * 20 * hosts
        assert observe(2, late_host=7)[0] == 2
        for step in range(3, rounds):
            assert observe(step) == (records, sent)
        for shard in cluster.shards:
            shard.nodes[0].stop()
        gateway.write("d", lines_of({(host, 50 * SECOND): 1 for host in range(hosts // 2)}))
        assert gateway.totals("d") == (hosts * rounds,) * 2
