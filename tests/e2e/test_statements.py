"""Retention policies, DELETE and INTO: the same statements go to the gateway and to InfluxDB."""

import json
import time
from datetime import UTC, datetime, timedelta

import pytest
from conftest import timeclave
from influxdb_peer import InfluxDB, send
from serving import Gateway, Up
from test_access import Server

HOUR = 3600


@pytest.fixture(scope="module")
def influxdb(tmp_path_factory):
    with InfluxDB(tmp_path_factory.mktemp("influxdb")) as server:
        yield server


@pytest.fixture
def play(up, influxdb, db):
    """Runs a script on both, in which DB is a new name. `> POLICY LINE` writes, in seconds."""

    def run(script):
        for step in script.replace("DB", db).strip().splitlines():
            step = step.strip()
            if step.startswith(">"):
                _, policy, line = step.split(" ", 2)
                where = {"db": db, "rp": policy.strip("-"), "precision": "s"}
                assert [send(url, "/write", line, **where) for url in urls] == ["", ""]
                continue
            ours, theirs = (json.loads(send(url, "/query", db=db, q=step)) for url in urls)
            assert ours == theirs, step

    urls = (up.url, influxdb.url)
    return run


def failure(server, database, statement):
    reply = server.request("POST", "/query", db=database, q=statement).json()
    return reply.get("error") or reply["results"][0]["error"]


def test_policies_are_made_changed_and_dropped(play):
    play("""
        CREATE RETENTION POLICY a ON DB DURATION 1h REPLICATION 1
        DROP RETENTION POLICY a ON DB
        CREATE DATABASE DB WITH DURATION 3d REPLICATION 2 NAME first
        CREATE DATABASE DB WITH DURATION 3d REPLICATION 2 NAME first
        CREATE DATABASE DB WITH DURATION 4d NAME first
        CREATE DATABASE DB WITH NAME second
        CREATE DATABASE DB
        CREATE RETENTION POLICY a ON DB DURATION 90m500ms REPLICATION 1
        CREATE RETENTION POLICY a ON DB DURATION 90m500ms REPLICATION 1
        CREATE RETENTION POLICY a ON DB DURATION 90m500ms REPLICATION 1 DEFAULT
        CREATE RETENTION POLICY a ON DB DURATION 2h REPLICATION 1
        CREATE RETENTION POLICY b ON DB DURATION 1s REPLICATION 1
        CREATE RETENTION POLICY b ON DB DURATION 2h REPLICATION 1 SHARD DURATION 3h
        CREATE RETENTION POLICY "a/b" ON DB DURATION 2h REPLICATION 1
        CREATE RETENTION POLICY "é b" ON DB DURATION 52w REPLICATION 1 SHARD DURATION 1s DEFAULT
        CREATE RETENTION POLICY c ON DB DURATION INF REPLICATION 1
        SHOW RETENTION POLICIES
        ALTER RETENTION POLICY a ON DB DEFAULT REPLICATION 3 DURATION 200d
        ALTER RETENTION POLICY c ON DB DURATION 1d
        ALTER RETENTION POLICY c ON DB DURATION 1d SHARD DURATION 2h
        ALTER RETENTION POLICY missing ON DB DEFAULT
        SHOW RETENTION POLICIES ON DB
        DROP RETENTION POLICY first ON DB
        DROP RETENTION POLICY first ON DB
        SHOW RETENTION POLICIES
        DROP DATABASE DB
        CREATE DATABASE DB
        CREATE DATABASE DB WITH DURATION 1d
        SHOW RETENTION POLICIES
    """)


def test_each_policy_holds_its_own_series(play):
    play("""
        CREATE DATABASE DB
        CREATE RETENTION POLICY long ON DB DURATION INF REPLICATION 1
        > - m,h=a v=1 10
        > long m,h=a v=20i 10
        > long m,h=b,k=x v=30i 10
        > long n w=1 10
        SELECT sum(v) FROM m
        SELECT sum(v) FROM long.m
        SELECT sum(v) FROM DB.long./m/ GROUP BY *
        SELECT sum(v) FROM DB..m
        SELECT sum(v) FROM missing.m
        SHOW MEASUREMENTS
        SHOW SERIES
        SHOW TAG KEYS
        SHOW TAG VALUES FROM autogen.m WITH KEY = h
        SHOW FIELD KEYS FROM long.m
        SHOW FIELD KEYS FROM m
        ALTER RETENTION POLICY long ON DB DEFAULT
        > - m,h=a v=5i 20
        SELECT sum(v) FROM m
        SELECT sum(v) FROM autogen.m
        DROP SERIES FROM m WHERE h = 'b'
        SELECT sum(v) FROM m
        DROP RETENTION POLICY autogen ON DB
        CREATE RETENTION POLICY autogen ON DB DURATION INF REPLICATION 1
        SELECT sum(v) FROM autogen.m
        SELECT sum(v) FROM m
        DROP RETENTION POLICY long ON DB
        CREATE RETENTION POLICY long ON DB DURATION INF REPLICATION 1
        SELECT sum(v) FROM long.m
    """)


def test_routes_name_a_policy(up, db):
    up.query("", f"CREATE DATABASE {db} WITH NAME a")
    up.query("", f"CREATE RETENTION POLICY b ON {db} DURATION INF REPLICATION 1")
    up.write(f"{db}/b", "m v=2 10")
    up.write(db, "m v=1 10")
    assert up.rows(db, "SELECT sum(v) FROM m", rp="b")[0][1] == 2
    assert up.rows(db, "SELECT sum(v) FROM a.m", rp="b")[0][1] == 1
    missing = (400, "retention policy not found: autogen")
    assert up.write(f"{db}/autogen", "m v=1", status=400).error() == missing
    # The same line is no resend once another policy is the default.
    up.query("", f"ALTER RETENTION POLICY b ON {db} DEFAULT")
    up.write(db, "m v=1 10")
    assert up.totals(db) == (2, 3)
    up.query("", f"DROP RETENTION POLICY b ON {db}")
    assert "has no default" in up.write(db, "m v=1", status=400).error()[1]
    assert "default retention policy not set" in failure(up, db, "SELECT sum(v) FROM m")


def test_a_duration_is_enforced_by_expire_and_by_the_gateway(tmp_path):
    store, now = tmp_path / "store", int(time.time())
    lines = "\n".join(f"m v={hours} {now - hours * HOUR}" for hours in (1, 10, 30, 50))
    with Up(store) as up:
        up.query("", "CREATE DATABASE d")
        for name in "ab":
            up.query("", f"CREATE RETENTION POLICY {name} ON d DURATION 60h REPLICATION 1")
        for bucket in ("d", "d/a", "d/b"):
            up.write(bucket, lines, precision="s")
        up.query("", "ALTER RETENTION POLICY a ON d DURATION 1d")

    def sums():
        text = "; ".join(f"SELECT sum(v) FROM {policy}.m" for policy in ("autogen", "a", "b"))
        done = timeclave("query", "--store", store, "--db", "d", "--format", "json", text)
        return [each["series"][0]["values"][0][1] for each in json.loads(done.stdout)["results"]]

    with Up(store):
        pass
    assert sums() == [91, 11, 91]
    timeclave("expire", "--store", store, "--now", (datetime.now(UTC) + timedelta(hours=20)).isoformat())
    assert sums() == [91, 1, 41]


def test_a_credential_covers_its_databases_policies(tmp_path):
    store, credential = ("--store", tmp_path / "store"), tmp_path / "credential"
    timeclave("init", *store)
    (tmp_path / "points.lp").write_text("m v=1 10\n")
    for name in ("mine", "theirs"):
        timeclave("query", *store, f"CREATE DATABASE {name} WITH NAME secret_{name}")
        timeclave("import", *store, "--db", name, tmp_path / "points.lp")
    with Server(tmp_path / "store") as server:
        rights = ("--role", "read,write", "--db", "mine", "--out", credential)
        timeclave("credentials", "issue", "holder", *server.flags, *rights)
        with Gateway("gateway", *server.flags, "--credential", credential) as gateway:
            gateway.write("mine/secret_mine", "m v=2 20")
            assert gateway.totals("mine") == (2, 3)
            for statement in ("SHOW RETENTION POLICIES", "SELECT sum(v) FROM secret_theirs.m"):
                assert failure(gateway, "theirs", statement) == "database not found: theirs"
            assert gateway.request("POST", "/write", "m v=1", db="theirs", rp="secret_theirs").status == 404
            shorten = "ALTER RETENTION POLICY secret_mine ON mine DURATION 52w"
            assert "only an admin" in failure(gateway, "", shorten)


def test_delete_erases_a_range_in_every_policy(play):
    points = "\n".join(
        f"> {policy} {name},h={host} v={second},w=1i {second}"
        for policy, name, host in ("-ma", "-mb", "pma", "-na")
        for second in (1, 2, 3, 4000)
    )
    look = "SELECT sum(v), count(w) FROM /./ GROUP BY *\nSELECT sum(v) FROM p.m"
    play(f"""
        CREATE DATABASE DB
        CREATE RETENTION POLICY p ON DB DURATION INF REPLICATION 1
        {points}
        DELETE FROM m WHERE h = 'a' AND time > 1s AND time <= 2s
        {look}
        DELETE WHERE time < 2s
        {look}
        DELETE FROM /n/ WHERE time >= 4000s
        {look}
        DELETE FROM m WHERE h != 'a'
        {look}
        SHOW SERIES
        DELETE FROM missing
        DELETE FROM m
        SHOW MEASUREMENTS
    """)


@pytest.mark.parametrize("verb", ["DELETE", "DROP SERIES"])
def test_a_condition_that_cannot_be_judged_erases_nothing(up, db, verb):
    up.write(db, 'm,h=a s="on",v=1 10\nm,h=b s="off",v=2 10')
    for condition in ("s != 'on'", "v > 1", "h = 'a' OR v > 1", "hots != 'a'", "h::field = 'a'"):
        assert "nothing was erased" in failure(up, db, f"{verb} FROM m WHERE {condition}")
    assert "time" in failure(up, db, f"{verb} FROM m WHERE h = 'a' OR time < 5s")
    assert "no tag" in up.query(db, f"{verb} FROM m WHERE hots = 'a'")["messages"][0]["text"]
    assert up.totals(db) == (2, 3)
    up.query(db, f"{verb} FROM m WHERE h = 'a' AND lacking::tag = ''")
    assert up.totals(db) == (1, 2)


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM m",
        "DROP RETENTION POLICY autogen ON DB",
        "ALTER RETENTION POLICY autogen ON DB DURATION 52w",
    ],
)
def test_a_link_changes_nothing(up, db, statement):
    up.write(db, "m v=1 10")
    browser = {"User-Agent": "Mozilla/5.0"}
    reply = up.request("GET", "/query", headers=browser, db=db, q=statement.replace("DB", db))
    assert reply.status == 405
    assert up.totals(db) == (1, 1)


@pytest.mark.parametrize(
    "statement",
    [
        "CREATE USER u WITH PASSWORD 'hunter2'",
        "SET PASSWORD FOR u = 'hunter2'",
        "DROP USER u",
        "GRANT ALL ON d TO u",
        "REVOKE READ ON d FROM u",
        "SHOW USERS",
        "SHOW GRANTS FOR u",
    ],
)
def test_users_are_pointed_to_credentials(up, statement):
    message = failure(up, "", statement)
    assert "`timeclave credentials`" in message
    assert "hunter2" not in message
