"""The cache of collateral, against a service that is slow, silent, behind or broken."""

import json
import os
import struct
from datetime import datetime, timedelta

import pytest
from collateral_service import read_parts, routes_of, serve_collateral
from conftest import BUILD, timeclave
from generated_evidence import EVALUATION, EXPIRES, FMSPC, ISSUED, write_evidence
from serving import Process

CASE = "sgx-v3-platform"
NOW, LATER = datetime(2025, 6, 21), ISSUED + timedelta(hours=1)
FALLBACK = "using the collateral that was fetched before"


@pytest.fixture
def service(monkeypatch):
    yield from serve_collateral(monkeypatch)


@pytest.fixture
def edition(tmp_path_factory):
    def edition(case=CASE, **changes):
        folder = tmp_path_factory.mktemp("edition") / "files"
        write_evidence(case, folder, **changes)
        return routes_of(read_parts(folder), FMSPC)

    return edition


@pytest.fixture
def attest(service, tmp_path):
    write_evidence(CASE, tmp_path / "evidence")

    def attest(*words, at=NOW, status=0):
        done = timeclave(
            "attest", "--evidence", tmp_path / "evidence", "--at", f"{at.isoformat()}Z",
            "--allow-simulated", "--collateral", service.url, "--format", "json", *words,
            status=status,
        )
        return json.loads(done.stdout) | {"stderr": done.stderr}

    return attest


@pytest.fixture
def age_cache(tmp_path):
    """Makes the one copy due for renewal, and returns it."""

    def age_cache():
        (cached,) = (tmp_path / "xdg-cache").glob("timeclave/collateral*/*")
        os.utime(cached, (0, 0))
        return cached.read_bytes()

    return age_cache


def test_junk_never_replaces_a_good_copy(attest, service, edition, age_cache):
    good = service.routes = edition()
    attest()
    kept = age_cache()
    replies = [{path: (b"<html>Sign in</html>", headers)} for path, (_, headers) in good.items()]
    for junk in *replies, edition("tdx-v4-uptodate"), edition("sgx-v3-processor"):
        service.routes = good | junk
        assert FALLBACK in attest()["stderr"]
        assert age_cache() == kept


def test_junk_is_not_saved(attest, service, edition, tmp_path):
    service.routes = {path: (b"junk", headers) for path, (_, headers) in edition().items()}
    attest(status=1)
    assert not list(tmp_path.glob("xdg-cache/timeclave/*/*"))


@pytest.mark.parametrize(
    "news, reason",
    [
        ({"status": "OutOfDate", "evaluation": EVALUATION + 1}, "is OutOfDate"),
        ({"status": "Revoked", "issued": LATER}, "level is revoked"),
        ({"revoked": True, "listed": LATER}, "certificate revoked"),
    ],
)
def test_bad_news_is_kept_against_older_replies(news, reason, attest, service, edition, age_cache):
    old = edition()
    for routes, status in (old, 0), (edition(**news), 1), (old, 1), ({}, 1):
        service.routes = routes
        assert reason in (attest(status=status)["reason"] or reason)
        age_cache()


def test_a_newer_part_counts_beside_an_older_one(attest, service, edition, age_cache):
    service.routes = edition(evaluation=EVALUATION + 1)
    attest()
    age_cache()
    service.routes = edition(issued=LATER, revoked=True, listed=LATER)
    assert "certificate revoked" in attest(status=1)["reason"]
    service.routes = edition(listed=LATER + timedelta(hours=1))
    assert attest()["tcb_evaluation"] == EVALUATION + 1


def test_a_busy_or_failing_service_is_asked_again(attest, service, edition):
    service.routes = edition()
    for failures, requests in [
        ([(403, {})], 1),
        ([(429, {"Retry-After": 3600})], 1),
        ([(500, {}), (502, {}), (503, {}), (504, {})], 4),
    ]:
        service.requests, service.failures, last = 0, list(failures), failures[-1][0]
        assert f"HTTP status {last}" in attest(status=1)["reason"]
        assert service.requests == requests
    service.requests, service.failures = 0, [(503, {}), (429, {"Retry-After": 1})]
    assert attest()["accepted"] and service.requests == 6


def test_a_clock_may_be_a_day_slow_but_nothing_outlasts_its_end(attest, service, edition):
    service.routes = edition(issued=NOW, listed=NOW)
    too_slow = NOW - timedelta(days=1, seconds=1)
    assert "not yet valid" in attest(at=too_slow, status=1)["reason"]
    service.routes = edition(issued=NOW)
    assert "clock slow" in attest(at=too_slow, status=1)["reason"]
    service.routes = edition(issued=NOW, listed=NOW)
    attest(at=NOW - timedelta(days=1))
    assert "expired" in attest(at=EXPIRES + timedelta(seconds=1), status=1)["reason"]


def test_early_ratings_are_asked_for_and_cached_apart(attest, service, edition, tmp_path):
    early = list(edition(status="OutOfDate", evaluation=EVALUATION + 1).items())
    service.routes = edition() | {
        f"{path}{mark}update=early": reply for (path, reply), mark in zip(early, "&?")
    }
    for _ in range(2):
        assert attest("--early-ratings", status=1)["tcb_status"] == "OutOfDate"
        assert attest()["tcb_evaluation"] == EVALUATION
    assert service.requests == 8
    words = ("attest", "--evidence", tmp_path, "--early-ratings")
    assert "--early-ratings needs" in timeclave(*words, status=2).stderr


def parts_of(bundle):
    while bundle:
        end = 4 + struct.unpack_from("<I", bundle)[0]
        yield bundle[4:end]
        bundle = bundle[end:]


def test_commands_outlast_a_slow_or_silent_service(service, age_cache, tmp_path):
    words = ("--store", tmp_path / "s", "--platform", tmp_path / "bundle", "--listen=127.0.0.1:0")
    with Process(BUILD / "tests/bin/rented-server", *words) as server:
        address = f"127.0.0.1:{server.await_port()}"
        place = ("--server", address, "--allow-simulated", "--collateral", service.url)
        service.routes = routes_of(parts_of((tmp_path / "bundle").read_bytes()), "0" * 12)
        # Longer than the server waits for a first request.
        service.delays = [10.5]
        timeclave("init", *place)
        age_cache()
        service.requests, service.delays = 0, [600] * 9
        assert FALLBACK in timeclave("info", *place).stderr
        assert FALLBACK not in timeclave("info", *place).stderr
        assert service.requests == 1
