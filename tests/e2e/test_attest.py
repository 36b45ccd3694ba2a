"""`timeclave attest` on evidence from real hardware and on its generated twins, and against a mock
collateral service."""

import json
import os
import re
import shutil

import pytest
from collateral_service import read_parts, routes_of, serve_collateral
from conftest import shared_file, timeclave
from generated_evidence import write_evidence

# Why the default policy refuses each case; None if it does not.
REFUSALS = {
    "sgx-v3-processor": "--accept-status ConfigurationAndSWHardeningNeeded",
    "sgx-v3-debug": "debug enclave",
    "sgx-v3-platform": None,
    "tdx-v4-uptodate": None,
    "tdx-v4-outofdate": "TCB status is OutOfDate",
    "tdx-v4-no-tcb-level": "no TCB level matches",
}


class RealSamples:
    simulated = False

    def folder(self, case):
        return shared_file(f"attestation/{case}")

    def published(self, case):
        """The case's table in the samples' README, with each register's value in full."""
        section = shared_file("attestation/README.md").read_text().split(f"## {case}\n")[1]
        rows = re.findall(r"^\| (.+?) \| (.+?) \|$", section.split("\n## ")[0], re.MULTILINE)
        zeros = "0" * 96
        return {key.strip("*"): value.strip("`*").replace("all zero", zeros) for key, value in rows}

    def attest(self, case, *words, status=0, directory=None, at=None):
        return timeclave(
            "attest",
            *("--evidence", directory or self.folder(case)),
            *("--at", at or self.published(case)["Valid at"].split()[0]),
            *(["--allow-simulated"] if self.simulated and "--allow-simulated" not in words else []),
            *words,
            status=status,
        )

    def identity(self, case):
        row = self.published(case)
        return row.get("MRENCLAVE") or ":".join([row["MRTD"], *(row[f"RTMR{i}"] for i in range(4))])


class GeneratedSamples(RealSamples):
    simulated = True

    def __init__(self, root):
        self.root = root
        self.facts = {case: write_evidence(case, root / case) for case in REFUSALS}

    def folder(self, case):
        return self.root / case

    def published(self, case):
        return self.facts[case]


@pytest.fixture(scope="module", params=["real", "generated"])
def samples(request, tmp_path_factory):
    if request.param == "real":
        return RealSamples()
    return GeneratedSamples(tmp_path_factory.mktemp("evidence"))


@pytest.mark.parametrize("case", REFUSALS)
def test_each_sample_gives_its_published_result(samples, case):
    row, refusal = samples.published(case), REFUSALS[case]
    done = samples.attest(case, "--format", "json", status=1 if refusal else 0)
    report = json.loads(done.stdout)
    reason = report.pop("reason")
    assert (refusal in reason and reason in done.stderr) if refusal else reason is None
    assert report == {
        "accepted": not refusal,
        "platform": "simulated" if samples.simulated else case[:3],
        "measurement": row.get("MRENCLAVE") or row["MRTD"],
        "expect": samples.identity(case),
        "tcb_status": row["TCB status"].replace("no level matches", "NoMatchingLevel").split()[0],
        "advisories": re.findall(r"INTEL-SA-\d+", row["Advisories"]),
        "tcb_evaluation": int(row["tcbEvaluationDataNumber"]),
        "debug": row["Debug"] == "yes",
        "simulated": samples.simulated,
        "report_data": row["Report data"].ljust(128, "0"),
    }


def test_options_widen_and_narrow_the_policy(samples):
    statuses = ("--accept-status", "OutOfDate,ConfigurationAndSWHardeningNeeded")
    assert "verdict         accepted" in samples.attest("tdx-v4-outofdate", *statuses).stdout
    samples.attest("tdx-v4-no-tcb-level", *statuses, status=1)
    samples.attest("sgx-v3-debug", *statuses, "--allow-simulated", status=1)
    allowed = samples.attest("sgx-v3-debug", *statuses, "--allow-debug")
    assert "not being kept out" in allowed.stderr
    samples.attest("sgx-v3-platform", "--min-tcb-evaluation", 17)
    refused = samples.attest("sgx-v3-platform", "--min-tcb-evaluation", 18, status=1)
    assert "evaluation 17" in refused.stderr


@pytest.mark.parametrize("case", ["sgx-v3-platform", "tdx-v4-uptodate"])
def test_only_an_expected_measurement_passes(samples, case):
    right = samples.identity(case)
    wrong = right[:-1] + "1"
    assert "without --expect" in samples.attest(case).stderr
    warnings = samples.attest(case, "--expect", f"{wrong},{right.upper()}").stderr.splitlines()
    assert ["not being kept out" in line for line in warnings] == [True] * samples.simulated
    refused = samples.attest(case, "--expect", wrong, status=1)
    assert "not one that --expect names" in refused.stderr


@pytest.mark.parametrize(
    "words",
    [
        ("--expect", "ab" * 48),
        ("--expect", ""),
        ("--accept-status", "Revoked"),
        ("--at", "yesterday"),
        ("--format", "xml"),
    ],
)
def test_wrong_usage_names_the_option(words, tmp_path):
    assert words[0] in timeclave("attest", "--evidence", tmp_path, *words, status=2).stderr


@pytest.mark.parametrize(
    "at, reason",
    [
        ("2025-06-19T10:56:10Z", "not valid before"),
        ("2025-07-19T10:01:19Z", "expired"),
        ("2040-01-01T00:00:00Z", "expired"),
    ],
)
def test_evidence_holds_only_within_its_dates(samples, at, reason):
    assert reason in samples.attest("sgx-v3-processor", at=at, status=1).stderr


def flip(at):
    return lambda data: data[:at] + bytes([data[at] ^ 1]) + data[at:][1:]


def swap(old, new):
    return lambda data: data.replace(old, new)


@pytest.mark.parametrize(
    "name, change, reason",
    [
        ("quote.bin", flip(48 + 64), "quote's signature does not hold"),
        ("quote.bin", lambda data: b"\5" + data[1:], "version 5"),
        ("quote.bin", lambda data: b"\6" + data[1:], "version 6"),
        ("quote.bin", lambda data: data + bytes(65536), "limit of 65536"),
        ("tcb_info.json", swap(b"SWHardeningNeeded", b"UpToDate"), "TCB info's signature"),
        ("tcb_info.json", lambda data: data + b" " * 2**20, "limit of 1048576"),
        ("qe_identity.json", swap(b'"isvsvn":8', b'"isvsvn":7'), "QE identity's signature"),
        ("tcb_info_issuer_chain.pem", lambda data: data[:500], "not 2 certificates"),
        ("pck_crl.der", flip(-1), "CRL signature failure"),
        ("root_ca_crl.der", flip(-1), "CRL signature failure"),
        ("root_ca_crl.der", None, "root_ca_crl.der does not exist"),
    ],
)
def test_altered_files_are_refused(samples, name, change, reason, tmp_path):
    case = "sgx-v3-platform"
    copy = shutil.copytree(samples.folder(case), tmp_path / case)
    copy.chmod(0o700)
    data = (copy / name).read_bytes()
    (copy / name).unlink()
    if change:
        (copy / name).write_bytes(change(data))
    assert reason in samples.attest(case, directory=copy, status=1).stderr


def routes(samples, case, prefix=""):
    issuer = samples.published(case)["FMSPC, PCK issuer"]
    fmspc, authority = re.match(r"(\w+)`, (\w+)", issuer).groups()
    return routes_of(read_parts(samples.folder(case)), fmspc, case[:3], authority.lower(), prefix)


@pytest.fixture
def service(monkeypatch):
    yield from serve_collateral(monkeypatch)


@pytest.mark.parametrize(
    "case, prefix, path",
    [("sgx-v3-processor", "SGX-", "/sgx/certification/v4/"), ("tdx-v4-uptodate", "", "/")],
)
def test_collateral_is_fetched_once(samples, case, prefix, path, service):
    service.routes = routes(samples, case, prefix)
    words = ("--accept-status", "ConfigurationAndSWHardeningNeeded")
    for _ in range(2):
        samples.attest(case, "--collateral", service.url + path, *words)
        assert service.requests == 4


def test_the_cache_is_renewed_and_outlasts_an_outage_but_not_its_dates(samples, service, tmp_path):
    case, words = "sgx-v3-platform", ("--collateral", service.url)
    assert "HTTP status 404" in samples.attest(case, *words, status=1).stderr
    service.requests, service.routes = 0, routes(samples, case)
    samples.attest(case, *words)
    (cached,) = (tmp_path / "xdg-cache").glob("timeclave/*/*")
    cached.write_bytes(flip(100)(cached.read_bytes()))
    samples.attest(case, *words)
    os.utime(cached, (0, 0))
    samples.attest(case, *words)
    assert service.requests == 12

    service.routes = {}
    os.utime(cached, (0, 0))
    samples.attest(case, *words)
    samples.attest(case, *words, at="2025-10-01T00:00:00Z", status=1)


def test_the_service_is_not_trusted(samples, service):
    case, words = "sgx-v3-platform", ("--collateral", service.url)
    service.routes = routes(samples, case)
    path, (body, headers) = next(iter(service.routes.items()))
    for reply, reason in [
        ((body.replace(b"SWHardeningNeeded", b"UpToDate"), headers), "signature does not hold"),
        ((body, {}), "sent no SGX-TCB-Info-Issuer-Chain"),
        ((body + b" " * 2**20, headers), "limit of 1048576"),
    ]:
        service.routes[path] = reply
        assert reason in samples.attest(case, *words, status=1).stderr
