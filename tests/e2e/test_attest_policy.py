"""Version 5 quotes, attributes and --expect, on real samples, their twins and variants."""

import json

import pytest
from conftest import shared_file, timeclave
from generated_evidence import SEPT_VE_DISABLE, SVN, write_evidence

# From the samples' README: when each is valid, and how its MRTD begins.
REAL = {
    "tdx-v5-no-tcb-level": ("2026-02-19T00:00:00Z", "273828c46252fcbd"),
    "tdx-v5-service-td": ("2026-02-19T00:00:00Z", "157768a71a6a31f5"),
    "tdx-v4-azure-vtpm": ("2026-03-17T00:00:00Z", "273828c46252fcbd"),
}
OTHER = "ab" * 48


def attester(*place):
    def attest(*words, status=0):
        done = timeclave("attest", *place, "--format", "json", *words, status=status)
        return json.loads(done.stdout or "{}") | {"stderr": done.stderr}

    return attest


@pytest.fixture
def generate(tmp_path):
    def generate(case, **changes):
        write_evidence(case, tmp_path / case, **changes)
        at = "2025-06-21T00:00:00Z"
        return attester("--evidence", tmp_path / case, "--at", at, "--allow-simulated")

    return generate


def real(case):
    attest = attester("--evidence", shared_file(f"attestation/{case}"), "--at", REAL[case][0])
    assert attest("--expect", "0" * 64, status=1)["measurement"].startswith(REAL[case][1])
    return attest


@pytest.fixture(params=["real", "generated"])
def sample(request, generate):
    return real if request.param == "real" else generate


def test_version_5_below_every_level_is_refused(sample):
    report = sample("tdx-v5-no-tcb-level")(status=1)
    assert report["tcb_status"] == "NoMatchingLevel" and "no TCB level" in report["reason"]
    assert report["expect"].count(":") == 4


def test_a_service_td_must_be_named(sample):
    attest, outdated = sample("tdx-v5-service-td"), ("--accept-status", "OutOfDate")
    report = attest(*outdated, status=1)
    assert report["tcb_status"] == "OutOfDate" and "a service TD is bound" in report["reason"]
    guest, service_td = report["expect"].rsplit(":", 1)
    assert guest.count(":") == 4 and (report["simulated"] or service_td[:16] == "383c87d3bbb047b2")
    for wrong in guest, f"{guest}:{OTHER}":
        assert "a service TD is bound" in attest(*outdated, "--expect", wrong, status=1)["reason"]
    assert attest(*outdated, "--expect", f"{guest}:{service_td}")["accepted"]
    assert "is OutOfDate" in attest("--expect", report["expect"], status=1)["reason"]


def test_zero_rtmrs_are_warned_of(sample):
    attest = sample("tdx-v4-azure-vtpm")
    report = attest("--expect", attest()["expect"])
    assert report["tcb_status"] == "UpToDate" and "pins nothing of the guest" in report["stderr"]


@pytest.mark.parametrize(
    "case, body_size",
    [("sgx-v3-platform", None), ("tdx-v4-uptodate", 584), ("tdx-v4-uptodate", 648)],
)
def test_a_guest_that_is_switched_to_version_5_keeps_its_measurement(
    case, body_size, generate, tmp_path
):
    facts = write_evidence(case, tmp_path / "before")
    expected = ":".join(value for name, value in facts.items() if name.startswith(("MR", "RTMR")))
    report = generate(case, version=5, body_size=body_size)("--expect", expected)
    assert report["expect"] == expected and "pins nothing" not in report["stderr"]


def test_the_extended_body_is_refused(generate):
    attest = generate("tdx-v4-uptodate", version=5, body_size=885)
    assert "body of type 4" in attest(status=1)["stderr"]


@pytest.mark.parametrize(
    "svns, upper, lower, status, accepted_by",
    [
        ((-1, 0), "UpToDate", "OutOfDate", "TDRelaunchAdvised", "OutOfDate"),
        ((-1, 0), "SWHardeningNeeded", "OutOfDate", "TDRelaunchAdvised", "TDRelaunchAdvised"),
        (
            (-1, 0), "ConfigurationNeeded", "OutOfDate",
            "TDRelaunchAdvisedConfigurationNeeded", "OutOfDateConfigurationNeeded",
        ),
        ((-1, -1), "UpToDate", "OutOfDate", "OutOfDate", "OutOfDate"),
        ((0, -1), "ConfigurationNeeded", "OutOfDate", "ConfigurationNeeded", "ConfigurationNeeded"),
        ((0, -2), "UpToDate", "OutOfDate", "NoMatchingLevel", None),
        ((-2, 0), "UpToDate", "OutOfDate", "NoMatchingLevel", None),
        ((0, -1), "UpToDate", "Revoked", "Revoked", None),
    ],
)
def test_the_module_is_rated_at_launch_and_now(svns, upper, lower, status, accepted_by, generate):
    levels = {"svns": [SVN + step for step in svns], "status": upper, "lower_status": lower}
    attest = generate("tdx-v4-uptodate", version=5, **levels)
    assert attest(status=1)["tcb_status"] == status
    attest("--accept-status", accepted_by or "OutOfDate", status=0 if accepted_by else 1)


@pytest.mark.parametrize(
    "case, attributes, reason",
    [
        ("tdx-v4-uptodate", SEPT_VE_DISABLE | 1 << 29, "migratable"),
        ("tdx-v4-uptodate", SEPT_VE_DISABLE | 1 << 8, "unknown to this release"),
        ("tdx-v4-uptodate", SEPT_VE_DISABLE | 1 << 61, "unknown to this release"),
        ("tdx-v4-uptodate", 0, "lacks SEPT_VE_DISABLE"),
        ("sgx-v3-platform", 0x04, "not initialised"),
        ("sgx-v3-platform", 0x01, "not in 64-bit mode"),
        ("sgx-v3-platform", 0x15, "provisioning key"),
        ("sgx-v3-platform", 0x25, "launch key"),
    ],
)
def test_no_option_accepts_a_dangerous_attribute(case, attributes, reason, generate):
    attest = generate(case, attributes=attributes)
    words = ("--allow-debug", "--expect", attest(status=1)["expect"])
    assert reason in attest(*words, status=1)["reason"]


def test_harmless_attributes_pass(generate):
    attributes = sum(1 << bit for bit in (16, 17, 27, 28, 30, 31, 62, 63))
    assert generate("tdx-v4-uptodate", attributes=attributes)()["accepted"]


def test_only_rtmr0_may_be_left_out_or_listed(generate):
    attest = generate("tdx-v4-uptodate")
    right = attest()["expect"].split(":")

    def expect(status, changes):
        fields = [changes.get(i, value) for i, value in enumerate(right)]
        attest("--expect", ":".join(fields), status=status)

    expect(0, {1: "*"})
    expect(0, {1: f"{OTHER}/{right[1].upper()}"})
    expect(1, {1: f"{OTHER}/{OTHER}"})
    expect(1, {4: f"{right[4]}:{OTHER}"})
    for malformed in "", "/", f"{right[1]}/", f"{right[1]}/*", "**":
        expect(2, {1: malformed})
    for i in 0, 2, 3, 4:
        expect(1, {1: "*", i: OTHER})
        expect(2, {i: "*"})
        expect(2, {i: f"{right[i]}/{right[i]}"})
