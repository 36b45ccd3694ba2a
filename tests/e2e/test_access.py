"""init, info, credentials, backup and restore, with --store and with --server."""

import json
import shutil
import stat

import pytest
from conftest import BUILD, free_port, shared_file, timeclave
from generated_series import write_twin
from serving import Process

HOUR = 3600 * 10**9
# Four days of 2024 from 1 January, a point an hour, whose value is its hour.
LINES = "".join(f"m v={hour} {(473352 + hour) * HOUR}\n" for hour in range(96))


class Server(Process):
    def __init__(self, store, port=0):
        words = ["--store", store, "--platform", "simulated", "--listen", f"127.0.0.1:{port}"]
        super().__init__(BUILD / "timeclave-enclave", *words)
        self.flags = ["--server", f"127.0.0.1:{self.await_port()}", "--allow-simulated"]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "points.lp").write_text(LINES)


def rows(flags, query):
    reply = json.loads(timeclave("query", *flags, "--format", "json", query).stdout)
    return [row[1:] for row in reply["results"][0]["series"][0]["values"]]


def info(*flags):
    return json.loads(timeclave("info", *flags, "--format", "json").stdout)


def test_init_keeps_its_settings_and_a_private_key(tmp_path):
    words = "--interval 1s --tiers 1s,5s,30s --aggregates mean,max --evict-every 4 --bucket 3"
    created = timeclave("init", "--store", "s", *words.split())
    facts = info("--store", "s")
    assert (facts["interval"], facts["evict_every"], facts["bucket"]) == ("1s", 4, 3)
    assert [tier["width"] for tier in facts["tiers"][:3]] == ["1s", "5s", "30s"]
    assert facts["aggregates"] == ["count", "sum", "mean", "max"]
    key = tmp_path / "xdg-config" / "timeclave" / f"{facts['identity']}.key"
    assert str(key) in created.stderr
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    assert "already a store" in timeclave("init", "--store", "s", status=1).stderr


@pytest.mark.parametrize(
    "words, cause",
    [
        ("init", "either --store"),
        ("init --store s --interval 10", "duration"),
        ("init --store s --tiers 15s", "multiple"),
        ("init --store s --aggregates median", "not an aggregate"),
        ("init --store s --bucket 1", "--bucket"),
        ("info --store s --format xml", "table or json"),
        ("credentials --store s issue c --role root --out c", "--role"),
        ("credentials --store s issue c --role read --out c" + " --db d" * 17, "at most 16"),
        ("credentials --store s revoke c --db d", "issue NAME"),
    ],
)
def test_wrong_usage_names_its_cause_and_makes_nothing(tmp_path, words, cause):
    assert cause in timeclave(*words.split(), status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["points.lp"]


def test_info_shows_names_as_plain_text():
    timeclave("import", "--store", "s", "--db", "a\x1b[2Jb", "points.lp")
    assert "a\\x1b[2Jb" in timeclave("info", "--store", "s").stdout
    assert info("--store", "s")["databases"] == [
        {"name": "a\x1b[2Jb", "measurements": 1, "series": 1}
    ]


def test_a_real_file_is_imported_and_queried_through_a_server():
    check_through_a_server(shared_file("series/ec2-cpu.csv"), [4032, 18.7225, 99.118, 362038.3695])


def test_a_generated_file_is_imported_and_queried_through_a_server(tmp_path):
    file, _, values = write_twin("ec2-cpu.csv", tmp_path)
    check_through_a_server(file, [len(values), min(values), max(values), sum(values)])


def check_through_a_server(file, totals):
    with Server("s") as server:
        assert "simulated" in timeclave("import", *server.flags[:2], file, status=1).stderr
        assert "not being kept out" in timeclave("import", *server.flags, file).stderr
        query = 'SELECT count(value), min(value), max(value), sum(value) FROM "ec2-cpu"'
        expected = [pytest.approx(totals)]
        assert rows(server.flags, query) == expected
        assert rows(["--store", "s"], query) == expected
        assert info(*server.flags)["protection"] == "simulated"
        assert "writer" in timeclave("import", "--store", "s", "points.lp", status=1).stderr


def test_a_producer_writes_and_a_researcher_sees_only_daily_means():
    with Server("s") as server:
        timeclave("init", *server.flags)
        issue = ["credentials", *server.flags, "issue"]
        timeclave(*issue, "sensor", *"--role write --db default --out sensor".split())
        limits = "--from 2024-01-02 --until 2024-01-04 --resolution 1d"
        timeclave(*issue, "study", *f"--role read {limits} --out study".split())
        producer = [*server.flags, "--credential", "sensor"]
        researcher = [*server.flags, "--credential", "study"]

        timeclave("import", *producer, "points.lp")
        timeclave("import", *producer, "--db", "other", "points.lp", status=1)
        timeclave("query", *producer, "SELECT count(v) FROM m", status=1)
        means = "SELECT mean(v) FROM m WHERE time >= '2024-01-01' AND time < '2024-01-09' GROUP BY"
        assert rows(researcher, f"{means} time(1d) fill(none)") == [[35.5], [59.5]]
        timeclave("query", *researcher, f"{means} time(12h)", status=1)
        timeclave("query", *researcher, "SELECT last(v) FROM m", status=1)
        assert "memory_bytes" not in info(*researcher)

        listed = timeclave("credentials", *server.flags, "list", "--format", "json").stdout
        assert [(c["name"], c["databases"], c["until"]) for c in json.loads(listed)] == [
            ("sensor", ["default"], None),
            ("study", None, "2024-01-04T00:00:00Z"),
        ]
        timeclave("credentials", *server.flags, "revoke", "study")
        assert "revoked" in timeclave("info", *researcher, status=1).stderr


def test_a_restored_server_is_refused_until_the_owner_accepts_it():
    port = free_port()
    with Server("s", port) as server:
        timeclave("import", *server.flags, "points.lp")
        timeclave("backup", *server.flags, "saved")
        timeclave("query", *server.flags, "DROP MEASUREMENT m")
    assert "already" in timeclave("restore", "--store", "s", "saved", status=2).stderr
    shutil.rmtree("s")
    timeclave("restore", "--store", "s", "saved")
    with Server("s", port) as server:
        assert "rolled back" in timeclave("info", *server.flags, status=1).stderr
        timeclave("info", *server.flags, "--accept-restore")
        assert rows(server.flags, "SELECT count(v) FROM m") == [[96]]


@pytest.mark.parametrize("flag, kind", [("--key", "owner-key"), ("--credential", "credential")])
def test_a_newer_key_file_is_refused_by_name(tmp_path, flag, kind):
    timeclave("init", "--store", "s")
    (tmp_path / "newer").write_text(f"timeclave-{kind}-2 anything\n")
    with Server("s") as server:
        said = timeclave("info", *server.flags, flag, "newer", status=1).stderr
    assert "newer was written by a newer release" in said


def test_names_with_one_hash_are_kept_apart_and_quotas_are_listed(tmp_path):
    with Server(tmp_path / "store") as server:
        timeclave("init", *server.flags)
        issue = ("credentials", *server.flags, "issue")
        limits = "--db tenant46817 --names-quota 3 --memory-quota 1".split()
        timeclave(*issue, "t", "--role", "write", "--out", "t", *limits)
        other = ("--db", "payroll11645")
        refused = timeclave(*issue, "p", "--role", "read", "--out", "p", *other, status=1)
        assert "same hash" in refused.stderr
        refused = timeclave("import", *server.flags, *other, "points.lp", status=1)
        assert "same hash" in refused.stderr
        listing = timeclave("credentials", *server.flags, "list", "--format", "json")
        (listed,) = json.loads(listing.stdout)
        assert (listed["names_quota_mib"], listed["memory_quota_mib"]) == (4, 1)

        # The quota stops this import after one batch, which only its sender could resend safely.
        (tmp_path / "long.lp").write_text("".join(f"m v=1 {i}000000000\n" for i in range(70_000)))
        load = ("import", *server.flags, "--db", "tenant46817", "long.lp")
        assert "quota of memory" in timeclave(*load, "--credential", "t", status=1).stderr
        assert "another credential" in timeclave(*load, status=1).stderr
        timeclave(*load, "--overlap", "skip")
        assert rows((*server.flags, "--db", "tenant46817"), "SELECT count(v) FROM m") == [[70_000]]
