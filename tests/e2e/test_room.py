"""A store that fills the memory it may have, and the ways out."""

import json
import re
import resource
from pathlib import Path

import pytest

from conftest import BUILD, timeclave
from serving import Up

MIB = 1 << 20
START = 1_700_000_000
STORE = ("--store", "store")

pytestmark = pytest.mark.skipif(
    b"__asan_init" in (BUILD / "timeclave").read_bytes(),
    reason="the sanitizer's own memory would be measured",
)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def within(mebibytes):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (mebibytes * MIB,) * 2)}


def lines(measurement, ticks, hosts=100, step=60):
    return "".join(
        f"{measurement},h={host} v=1 {(START + step * tick) * 10**9}\n"
        for tick in ticks
        for host in range(hosts)
    )


def count(measurement, **options):
    text = f"SELECT count(v) FROM {measurement}"
    answer = timeclave("query", *STORE, "--format", "json", text, **options).stdout
    (result,) = json.loads(answer)["results"]
    return result["series"][0]["values"][0][1] if "series" in result else 0


def test_with_no_budget_given_a_store_stops_short_of_the_limit_and_opens_again():
    small = within(128)
    Path("kept.lp").write_text(lines("kept", range(10)))
    Path("m.lp").write_text(lines("m", range(3000), step=10))
    timeclave("import", *STORE, "--retain", "raw=off", "kept.lp", **small)
    refusal = timeclave("import", *STORE, "m.lp", status=1, **small).stderr
    assert "memory budget of 49152 KiB" in refusal
    stored = count("m", **small)
    assert 0 < stored < 300_000 and stored == count("m")
    timeclave("backup", *STORE, "backup", **small)
    timeclave("query", *STORE, "DROP MEASUREMENT m", **small)
    assert (count("m", **small), count("kept", **small)) == (0, 1000)


def test_a_store_that_is_too_large_for_the_machine_says_so_and_can_be_backed_up():
    Path("m.lp").write_text(lines("m", range(1500), step=10))
    timeclave("import", *STORE, "--retain", "raw=off", "m.lp")
    small = within(96)
    assert "out of memory" in timeclave("info", *STORE, status=1, **small).stderr
    assert "too large to load" in timeclave("backup", *STORE, "backup", **small).stderr
    Path("store").rename("old")
    timeclave("restore", *STORE, "backup")
    assert count("m") == 150_000


def test_a_series_age_ends_the_idle_series_and_keeps_the_others_whole():
    Path("m.lp").write_text(lines("gone", range(2), 3) + lines("m", range(30), 3, step=86400))
    timeclave("import", *STORE, "--retain", "series=7d,raw=7d,1d=7d", "m.lp")
    assert re.search(r"^series +7d$", timeclave("retain", *STORE).stdout, re.M)
    shorter = timeclave("import", *STORE, "--retain", "series=1d", "m.lp", status=1)
    assert "would erase" in shorter.stderr
    assert "takes an age" in timeclave("retain", *STORE, "series=soon", status=2).stderr
    timeclave("expire", *STORE, "--now", "2023-12-15T00:00:00Z")
    assert "gone" not in timeclave("query", *STORE, "SHOW MEASUREMENTS").stdout
    assert count("m") == 90
    timeclave("expire", *STORE, "--now", "2024-01-01T00:00:00Z")
    assert "h=" not in timeclave("query", *STORE, "SHOW SERIES").stdout


def test_the_enclave_stays_within_its_budget_when_it_fills_and_when_it_drops():
    with Up("store", "--memory", "128", "--retain", "raw=off") as up:
        written = 0
        for batch in range(100):
            body = lines("ab"[batch % 2], range(200 * batch, 200 * batch + 200), step=20)
            reply = up.request("POST", "/api/v2/write", body, bucket="d")
            if reply.status != 204:
                break
            written += 20_000 * (batch % 2)
        assert reply.status == 507
        up.query("d", "DROP MEASUREMENT a")
        assert up.totals("d", "b") == (written, written)
        up.write("d", body)
        status = Path(f"/proc/{up.enclave_pid()}/status").read_text()
        assert 64 * MIB < int(re.search(r"VmHWM:\s+(\d+)", status)[1]) * 1024 < 128 * MIB
