"""What an operator is told: /health, /metrics, the log, the forecast and the alert rules."""

import json
import os
import re
import resource
import shutil
import signal
import struct
import subprocess
import time
from pathlib import Path

import pytest

from conftest import BUILD, ROOT, timeclave
from serving import Gateway, Process, Up, eventually
from test_access import Server

ALERTS = ROOT / "packaging/prometheus/alerts.yml"
DAY = 86400
UNDER_TRACER = {"ASAN_OPTIONS": "detect_leaks=0"}  # LeakSanitizer cannot run there


@pytest.fixture
def store(tmp_path):
    timeclave("init", "--store", tmp_path / "store")
    return tmp_path / "store"


def health(gateway):
    reply = gateway.request("GET", "/health")
    assert (reply.status, reply.json()["status"]) in ((200, "pass"), (503, "fail"))
    return "pass" if reply.status == 200 else reply.json()["message"]


def room(gateway):
    return gateway.request("GET", "/timeclave/status").json()["room"]


def store_metrics(gateway):
    text = gateway.request("GET", "/metrics").body.decode()
    found = re.findall(r"^timeclave_store_(\w+) (\d+)$", text, re.MULTILINE)
    return {name: int(value) for name, value in found}


def producer_gateway(server, folder):
    """It has no key, so it can neither unlock a store nor ask for an admin's figures."""
    credential = folder / "producer.credential"
    rights = ("--role", "read,write")
    timeclave("credentials", *server.flags, "issue", "p", *rights, "--out", credential)
    return Gateway("gateway", *server.flags, "--credential", credential)


def pretend_earlier_sizes(tmp_path, *samples):
    """Each is an age in seconds, and the bytes in memory and on disk."""
    (path,) = tmp_path.glob("xdg-state/timeclave/*.sizes1")
    now = int(time.time())
    path.write_bytes(b"".join(struct.pack("<qQQ", now - age, *sizes) for age, *sizes in samples))


def test_a_spent_budget_fails_health_until_there_is_room_again(store):
    with Up(store, "--memory", "48") as up:
        up.write("small", "m v=1 1")
        assert health(up) == "pass"
        for start in range(0, 10**6, 500):
            lines = "\n".join(f"m,t={i} v=1 {i}" for i in range(start, start + 500))
            if (reply := up.request("POST", "/api/v2/write", lines, bucket="big")).status != 204:
                break
        assert reply.status == 507
        assert health(up) == "the store's memory budget is spent"
        assert "warning: the store's memory budget is spent" in up.output()
        assert (up.metric("store_takes_writes"), room(up)["seconds_left"]) == (0, 0)
        assert "writes are refused" in timeclave("info", "--store", store).stdout
        assert up.totals("small") == (1, 1)

        timeclave("query", "--store", store, "DROP DATABASE big")
        assert health(up) == "pass" and "the store is well again" in up.output()
        up.write("small", "m v=2 2")


def test_a_disk_that_takes_nothing_fails_health_for_any_role(store, tmp_path):
    with Server(store) as server, producer_gateway(server, tmp_path) as gateway:
        gateway.write("d", "m v=1 1")
        limits = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
        longest = max(path.stat().st_size for path in store.glob("log.*"))
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (longest, limits[1]))
        assert gateway.request("POST", "/write", "m v=2 2", db="d").status >= 500
        assert health(gateway) == "the store's disk is full or failing"
        assert "warning: the store's disk is full" in gateway.output()

        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, limits)
        gateway.write("d", "m v=2 2")
        assert health(gateway) == "pass" and gateway.totals("d") == (2, 3)


def test_a_server_reopens_its_store_after_a_failed_sync_and_needs_no_owner(store, tmp_path):
    (log,) = (store / f"log.{p.suffix[1]}" for p in store.glob("snapshot.*") if p.stat().st_size)
    failing = ("strace", "--daemonize", "-f", "-o", os.devnull, "-P", log, "-e", "trace=fdatasync",
               "-e", "inject=fdatasync:error=EIO:when=5")
    words = ("--store", store, "--platform", "simulated", "--listen", "127.0.0.1:0")
    environment = os.environ | UNDER_TRACER
    with Process(*failing, BUILD / "timeclave-enclave", *words, env=environment) as server:
        server.flags = ["--server", f"127.0.0.1:{server.await_port()}", "--allow-simulated"]
        with producer_gateway(server, tmp_path) as gateway:
            # The database and the series take a sync each.
            gateway.write("d", "m v=1 1")
            gateway.write("d", "m v=2 2")
            assert "cannot sync" in gateway.write("d", "m v=4 3", 500).error()[1]
            eventually(lambda: "opening the store again" in server.output())
            eventually(lambda: health(gateway) == "pass")
            assert "Input/output error" in server.output()
            gateway.write("d", "m v=4 3")
            assert gateway.totals("d") == (3, 7)


@pytest.mark.skipif(
    "TC_SANITIZE:BOOL=OFF" not in (BUILD / "CMakeCache.txt").read_text(),
    reason="a sanitizer cannot run out of address space",
)
def test_a_server_that_ran_out_of_memory_recovers(store):
    def post(batch):
        lines = "\n".join(f"m,t={i % 50} v=1 {batch * 500 + i}" for i in range(500))
        return up.request("POST", "/api/v2/write", lines, bucket="d", precision="m").status

    with Up(store) as up:
        assert (post(0), post(1), post(2), health(up)) == (204, 204, 204, "pass")
        child = up.enclave_pid()
        limits = resource.prlimit(child, resource.RLIMIT_AS)
        size = int(Path(f"/proc/{child}/statm").read_text().split()[0]) * resource.getpagesize()
        resource.prlimit(child, resource.RLIMIT_AS, (size + (4 << 20), limits[1]))
        refused = next(batch for batch in range(3, 2000) if post(batch) != 204)
        resource.prlimit(child, resource.RLIMIT_AS, limits)
        eventually(lambda: post(refused) == 204)
        assert "opening the store again: " in up.output() and "out of memory" in up.output()
        assert health(up) == "pass" and up.totals("d")[0] == 500 * (refused + 1)
        assert up.enclave_pid() == child


@pytest.mark.parametrize("name", ["snapshot", "log"])
def test_a_slow_start_shows_its_progress(store, tmp_path, name):
    with Up(store) as up:
        up.write("d", "\n".join(f"m,t={i} v=1 1" for i in range(500)))
        up.write("other", "m v=1 1")
        up.query("other", "DROP DATABASE other")
        for second in range(2, 5):
            up.write("d", f"m v=1 {second}")
        os.kill(up.enclave_pid(), signal.SIGSTOP)
        shutil.copytree(store, tmp_path / "copy")
        os.kill(up.enclave_pid(), signal.SIGCONT)
    assert timeclave("info", "--store", store).stderr == ""
    slow = max((tmp_path / "copy").glob(f"{name}.*"), key=lambda path: path.stat().st_size)
    stall = f"inject=pread64:delay_exit=2100ms:when={4 if name == 'snapshot' else 1}"
    words = ("strace", "-o", os.devnull, "-P", slow, "-e", "trace=pread64", "-e", stall)
    done = subprocess.run([*words, BUILD / "timeclave", "info", "--store", slow.parent],
                          capture_output=True, text=True, env=os.environ | UNDER_TRACER)
    assert done.returncode == 0
    assert re.fullmatch(rf"(timeclave: loading {slow}: \d+ of \d+ MiB\n)+", done.stderr)


def test_health_passes_again_once_a_full_disk_is_cleared(tmp_path):
    private = ("unshare", "--map-root-user", "--mount")
    if subprocess.run([*private, "true"]).returncode != 0:
        pytest.skip("this user cannot mount a small disk of their own")
    (disk := tmp_path / "disk").mkdir()
    script = tmp_path / "on-small-disk"
    script.write_text(f"""#!/bin/sh
exec {" ".join(private)} sh -c 'mount -t tmpfs -o size=8m small "$0" && exec "$@"' \\
    "{disk}" "{BUILD}/timeclave" "$@"
""")
    script.chmod(0o700)
    with Up(disk / "store", program=script) as up:
        up.write("d", "m v=1 1")
        ballast = Path(f"/proc/{up.process.pid}/root{disk}/ballast")
        ballast.write_bytes(bytes(room(up)["disk_free_bytes"] - 4096))
        lines = "\n".join(f"m v=1 {i}" for i in range(2, 20_000))
        assert "the disk is full" in up.write("d", lines, 500, precision="s").error()[1]
        assert health(up) == "the store's disk is full or failing"
        ballast.unlink()
        eventually(lambda: health(up) == "pass")
        up.write("d", lines, precision="s")
        assert up.totals("d") == (19_999, 19_999)


def test_up_fails_if_its_enclave_did_and_could_not_recover(store):
    with Up(store) as up:
        up.write("d", "m v=1 1")
        (store / "head").write_bytes(b"")
        os.kill(up.enclave_pid(), signal.SIGKILL)
        eventually(lambda: "starting it again" in up.output())
        assert health(up) == "the enclave is unavailable"
        assert "warning: the enclave is unavailable" in up.output()
        assert up.stop() == 1 and "the enclave failed" in up.output()


def test_up_fails_if_its_enclave_ends_badly(store):
    with Up(store) as up:
        child = up.enclave_pid()
        os.kill(child, signal.SIGSTOP)
        up.process.terminate()

        def is_asked_to_end():
            with open(f"/proc/{child}/status") as status:
                return int(re.search(r"ShdPnd:\s*(\w+)", status.read())[1], 16) != 0

        eventually(is_asked_to_end)
        os.kill(child, signal.SIGKILL)
        assert up.process.wait(60) == 1 and "ended with signal 9" in up.output()


def test_metrics_give_the_true_sizes_and_times(store):
    began = int(time.time()) - 1
    with Up(store, "--memory", "512") as up:
        up.write("d", "m v=1 1")
        snapshot = max(store.glob("snapshot.*"), key=lambda path: path.stat().st_size)
        os.utime(snapshot, (DAY, DAY))
        found = store_metrics(up)
        facts = json.loads(timeclave("info", "--store", store, "--format", "json").stdout)
        files = [*store.glob("snapshot.*"), *store.glob("log.*")]
        assert found["disk_bytes"] == sum(path.stat().st_size for path in files)
        assert found["memory_bytes"] == pytest.approx(facts["memory_bytes"], rel=0.25)
        assert found["memory_budget_bytes"] == facts["room"]["budget_bytes"] == 512 << 20
        assert found["disk_free_bytes"] == pytest.approx(shutil.disk_usage(store).free, rel=0.2)
        assert found["last_snapshot_timestamp_seconds"] == DAY
        assert began <= found["last_expiry_timestamp_seconds"] <= time.time()
        assert "room_left_seconds" not in found and room(up)["seconds_left"] is None
        assert room(up).keys() == facts["room"].keys()


def test_the_stores_metrics_show_no_more_than_size_classes(tmp_path):
    def shown(name, series, points):
        with Up(tmp_path / name) as up:
            up.write(name, "\n".join(f"{name},t={i % series} v={i} {i}" for i in range(points)))
            found = store_metrics(up)
        return [found[key] for key in ("series", "disk_bytes", "memory_bytes")]

    few = shown("a", 70, 130)
    assert few[0] == 128 and few == shown("other", 70, 250)
    # More series have more pages, whose number the host knows to within an eighth.
    assert few[:2] == shown("b", 120, 130)[:2]


def test_the_forecast_follows_the_rate_and_the_log_warns_well_before(store, tmp_path):
    with Up(store, "--memory", "512") as up:
        up.write("d", "m v=1 1")
        assert "known after an hour" in timeclave("info", "--store", store).stdout
        now = room(up)
        used, disk = now["memory_bytes"], now["disk_bytes"]
        spare = int(up.metric("store_memory_room_bytes")) - used

        pretend_earlier_sizes(tmp_path, (DAY, used, disk))
        assert "not growing" in timeclave("info", "--store", store).stdout
        assert room(up)["seconds_left"] is None

        pretend_earlier_sizes(tmp_path, (7200, used // 2, disk))
        assert room(up)["seconds_left"] == pytest.approx(spare / (used / 2) * 7200, rel=0.2)
        assert "running out" not in up.output()

        pretend_earlier_sizes(tmp_path, (3600, used - spare // 2400, disk))
        assert up.metric("store_room_left_seconds") == pytest.approx(100 * DAY, rel=0.2)
        told = timeclave("info", "--store", store).stdout
        assert re.search(r"memory budget lasts about \d+ days", told)

    with Up(store, "--memory", "48") as up:
        used = room(up)["memory_bytes"]
        pretend_earlier_sizes(tmp_path, (3600, used // 2, disk))
        assert health(up) == "pass"
        assert re.search("warning: the store is running out of room.* lasts ", up.output())


def test_the_alert_rules_pass_their_tests_and_name_real_metrics(store, tmp_path):
    for action, path in (("check", ALERTS), ("test", ROOT / "tests/e2e/alerts_test.yml")):
        done = subprocess.run(["promtool", action, "rules", path], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    with Up(store, "--memory", "512") as up:
        pretend_earlier_sizes(tmp_path, (DAY, 0, 0))
        text = up.request("GET", "/metrics").body
    subprocess.run(["promtool", "check", "metrics"], input=text, check=True)
    offered = set(re.findall(r"^timeclave_\w+", text.decode(), re.M))
    assert set(re.findall(r"timeclave_\w+", ALERTS.read_text())) <= offered
