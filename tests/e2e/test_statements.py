"""Retention policies, DELETE, INTO and continuous queries, beside InfluxDB where it can judge."""

import json
import shutil
import time
from datetime import UTC, datetime, timedelta

import pytest
from conftest import timeclave
from influxdb_peer import InfluxDB, send
from serving import Gateway, Up, eventually
from test_access import Server
from test_format_1 import FILES, KEY, count, rows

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
            assert ours == theirs, f"{step}\n{ours}\n{theirs}"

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


@pytest.mark.parametrize("points", ["raw=on", "raw=off"])
def test_a_duration_is_enforced_by_expire_and_by_the_gateway(tmp_path, points):
    store, now = tmp_path / "store", int(time.time())
    lines = "\n".join(f"m v={hours} {now - hours * HOUR}" for hours in (1, 10, 30, 50))
    with Up(store, "--retain", points) as up:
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
    later = datetime.now(UTC) + timedelta(hours=20)
    timeclave("expire", "--store", store, "--now", later.isoformat())
    assert sums() == [91, 1, 41]


def test_a_database_of_format_1_keeps_its_data_whatever_the_with_clause(tmp_path):
    owner = ("--store", shutil.copytree(FILES / "store", tmp_path / "store"), *KEY)
    before = count(owner)
    done = timeclave("query", *owner, "CREATE DATABASE plant WITH DURATION 1h NAME short")
    assert "the WITH clause has no effect" in done.stderr
    assert rows(owner, "SHOW RETENTION POLICIES") == [["autogen", "0s", "168h0m0s", 1, True]]
    assert count(owner) == before > 0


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
            reply = gateway.request("POST", "/write", "m v=1", db="theirs", rp="secret_theirs")
            assert reply.status == 404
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
        "SELECT sum(v) + 1 AS v INTO m FROM m",
        "CREATE CONTINUOUS QUERY q ON DB BEGIN SELECT sum(v) INTO n FROM m GROUP BY time(1h) END",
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


def test_into_writes_rows_as_points_and_replaces(play):
    hours = "WHERE time >= 0 AND time < 3h GROUP BY time(1h)"
    look = "SELECT * FROM far././ GROUP BY *"
    play(f"""
        CREATE DATABASE DB
        CREATE RETENTION POLICY far ON DB DURATION INF REPLICATION 1
        > - m,h=a v=1,i=2i,b=true,s="a string of more than one piece" 10
        > - m,h=b v=3,i=4i 20
        > - m,h=a v=5 4000
        > - n v=7 30
        SELECT mean(v), sum(i) INTO far.:MEASUREMENT FROM /./ {hours}, *
        {look}
        > - m,h=a v=100 11
        SELECT mean(v), sum(i) INTO DB.far.:MEASUREMENT FROM /./ {hours}, * fill(0)
        {look}
        SELECT count(mean), sum(mean) FROM far.m
        SELECT * INTO far.flat FROM m
        SELECT * INTO far.tagged FROM m WHERE v < 50 GROUP BY *
        SELECT top(v, h, 2) INTO far.best FROM m
        SELECT count(v) INTO far.total FROM (SELECT v FROM m)
        SELECT v INTO far.nothing FROM missing
        SELECT * FROM far.flat GROUP BY *
        SELECT * FROM far.tagged, far.best, far.total GROUP BY *
        SELECT v INTO DB..copy FROM n
        SELECT * FROM copy
        SHOW FIELD KEYS FROM far././
    """)


def test_into_replaces_strings_and_rows_that_it_has_written_before(up, db):
    up.write(db, f'a s="{"x" * 200}",v=1 10\nb s="{"y" * 300}",v=2 10')
    for source in "aba":
        up.query(db, f"SELECT * INTO target FROM {source}")
        assert up.rows(db, "SELECT * FROM target") == up.rows(db, f"SELECT * FROM {source}")


def test_into_says_what_it_cannot_do(up, db, tmp_path):
    up.write(db, "\n".join(f"m v={i},i={2**62}i {i}" for i in range(40)) + "\nn v=1i 1")
    for statement, part in (
        ("SELECT v INTO n FROM m", "field type conflict"),
        ("SELECT sum(i) INTO big FROM m", "does not fit 64 bits"),
        ("SELECT v INTO nowhere.n FROM m", "retention policy not found: nowhere"),
        ("SELECT v INTO nowhere..n FROM m", "database not found: nowhere"),
        ("SELECT v FROM (SELECT v INTO n FROM m)", "a subquery cannot have INTO"),
    ):
        assert part in failure(up, db, statement)
    dense = "SELECT count(v) INTO dense FROM m WHERE time >= 0 AND time < 1s GROUP BY time(1ms)"
    assert "cannot replace" in up.query(db, dense)["messages"][0]["text"]
    with Up(tmp_path / "store", "--retain", "raw=off") as bare:
        bare.write("d", "m v=1 1")
        assert "keeps none" in failure(bare, "d", "SELECT sum(v) INTO n FROM m")


@pytest.mark.parametrize("duplicates, is_allowed", [("keep", False), ("replace", True)])
def test_a_producer_replaces_only_where_the_store_does(tmp_path, duplicates, is_allowed):
    timeclave("init", "--store", tmp_path / "store", "--duplicates", duplicates)
    with Server(tmp_path / "store") as server:
        rights = ("--role", "read,write", "--db", "d", "--out", tmp_path / "credential")
        timeclave("credentials", "issue", "holder", *server.flags, *rights)
        with Gateway("gateway", *server.flags, "--credential", tmp_path / "credential") as gateway:
            gateway.write("d", "m v=1 1")
            reply = gateway.request("POST", "/query", db="d", q="SELECT v + 1 AS v INTO m FROM m")
            assert (b"only an admin" not in reply.body) == is_allowed
            assert gateway.totals("d") == (1, 1 + is_allowed)


def test_a_write_past_the_duration_is_refused(up, db):
    up.query("", f"CREATE DATABASE {db} WITH DURATION 1d")
    now = int(time.time())
    reply = up.write(db, f"m v=1 {now - 25 * HOUR}\nm v=2 {now - 23 * HOUR}", 400, precision="s")
    assert reply.error()[1] == "partial write: points beyond retention policy dropped=1"
    assert up.totals(db) == (1, 2)


def test_continuous_queries_are_checked_listed_and_dropped(up, db):
    def create(select, name="q", resample=""):
        return f"CREATE CONTINUOUS QUERY {name} ON {db} {resample} BEGIN SELECT {select} END"

    def listed():
        series = up.query("", "SHOW CONTINUOUS QUERIES")["series"]
        return next(each for each in series if each["name"] == db).get("values", [])

    hourly = "sum(v) INTO n FROM m GROUP BY time(1h)"
    assert failure(up, "", create(hourly)) == f"database not found: {db}"
    up.write(db, "m v=1 1")
    for _ in range(2):
        up.query("", create(hourly))
    for statement, part in (
        (create(hourly + ", *"), "continuous query already exists"),
        (create(hourly, "r", "RESAMPLE EVERY 2h FOR 1h"), "must be a minimum of 2h"),
        (create("sum(v) FROM m GROUP BY time(1h)", "r"), "needs INTO"),
        (create("sum(v) INTO n FROM m", "r"), "needs GROUP BY time"),
        (create(hourly.replace("sum", "some"), "r"), "some"),
        (create(hourly.replace("FROM m", "FROM gone.m"), "r"), "retention policy not found"),
        (create(hourly.replace("INTO n", "INTO gone.n"), "r"), "retention policy not found"),
    ):
        assert part in failure(up, "", statement)
    assert listed() == [["q", create(hourly)]]
    up.query("", f"DROP CONTINUOUS QUERY q ON {db}")
    assert listed() == []


def test_continuous_queries_outlast_a_restart_and_agree_under_two_gateways(tmp_path):
    """The points lie in the past when they are written, so only RESAMPLE FOR can reach them."""
    store = tmp_path / "store"
    resampled = "SELECT sum(v) AS v INTO far.m FROM m WHERE h != 'x' GROUP BY time(1h), *"
    with Up(store) as up:
        up.write("d", "m,h=x v=1000")
        up.query("", "CREATE RETENTION POLICY far ON d DURATION INF REPLICATION 1")
        clauses = f"RESAMPLE EVERY 1s FOR 6h BEGIN {resampled} END"
        up.query("", f"CREATE CONTINUOUS QUERY q ON d {clauses}")
        hour = int(time.time()) // HOUR * HOUR - 2 * HOUR
        up.write("d", f"m,h=a v=1 {hour + 5}\nm,h=a v=50 {hour - 9 * HOUR}", precision="s")
        eventually(lambda: up.rows("d", "SELECT v FROM far.m", epoch="s") == [[hour, 1]])
        # It goes on reading the policy that was the default.
        up.query("", "ALTER RETENTION POLICY far ON d DEFAULT")
    with (
        Server(store) as server,
        Gateway("gateway", *server.flags) as one,
        Gateway("gateway", *server.flags) as other,
    ):
        for total, gateway in ((3, one), (5, other)):
            gateway.write("d/autogen", f"m,h=a v=2 {hour + total}", precision="s")
            eventually(lambda total=total: one.totals("d")[1] >= total)
            assert other.rows("d", "SELECT v FROM m", epoch="s") == [[hour, total]]
        assert "failed" not in one.output() + other.output()


def test_a_continuous_query_computes_each_window_as_it_ends(up, influxdb, db):
    urls, start = (up.url, influxdb.url), int(time.time()) + 2
    lines = "\n".join(f"m v={i} {start * 1000 + 250 * i}" for i in range(8))
    select = "SELECT sum(v) INTO n FROM m GROUP BY time(1s)"
    for url in urls:
        send(url, "/query", q=f"CREATE DATABASE {db}")
        send(url, "/write", lines, db=db, precision="ms")
        send(url, "/query", q=f"CREATE CONTINUOUS QUERY q ON {db} BEGIN {select} END")

    def result(url):
        (only,) = json.loads(send(url, "/query", db=db, epoch="s", q="SELECT * FROM n"))["results"]
        return only.get("series", [{"values": []}])[0]["values"]

    eventually(lambda: result(up.url) == [[start, 6], [start + 1, 22]])
    eventually(lambda: result(influxdb.url)[-1:] == [[start + 1, 22]])
    for url in urls:
        send(url, "/query", q=f"DROP DATABASE {db}")


def test_the_header_shows_what_a_pad_hides(up, db, tmp_path):
    lines = "\n".join(f"m v={minute} {minute * 60}" for minute in range(200))
    statements = (
        "SELECT last(v) FROM m",
        "SELECT mean(v) FROM m WHERE time >= 0 AND time < 200m GROUP BY time(2m)",
        "SELECT v FROM m WHERE time < 5m",
        "SELECT median(v) FROM m WHERE time < 100m",
        "SELECT v FROM missing",
    )

    def ask(server):
        server.write(db, lines, precision="s")
        replies = [server.request("POST", "/query", db=db, q=text) for text in statements]
        views = [reply.headers["X-Timeclave-Host-View"] for reply in replies]
        return [reply.json() for reply in replies], views

    answers, views = ask(up)
    assert len(set(views)) > 2
    with Up(tmp_path / "padded", "--pad", "100") as padded:
        assert ask(padded) == (answers, ["requests=2, series=1, windows=1024, points=1024"] * 5)
    words = ("query", "--store", tmp_path / "padded", "--db", db, "--summaries-only", "--pad", "9")
    assert "199" in timeclave(*words, statements[0]).stdout
    assert "--summaries-only refuses" in timeclave(*words, statements[2], status=1).stderr
    assert "--pad" in timeclave("gateway", "--server", "127.0.0.1:1", "--pad", "0", status=2).stderr


def test_measurements_are_chosen_and_counted_as_wholes(play):
    tests = ("r = 'us'", "r != 'us'", "r !~ /ca/", "r != ''", "_name != 'gpu'")
    tests += ("h = 'a' AND r = 'ca'", "r != 'ca' OR h = 'b'")
    listings = "\n".join(f"SHOW MEASUREMENTS WHERE {test}" for test in tests)
    play(f"""
        CREATE DATABASE DB
        CREATE DATABASE "."
        > - cpu,h=a,r=us v=1 1
        > - cpu,h=a v=1 1
        > - gpu,h=a,r=us v=1 1
        > - gpu,h=b,r=ca v=1 1
        > - disk,h=b v=1 1
        {listings}
        SHOW MEASUREMENT CARDINALITY FROM /pu/
        SHOW MEASUREMENT CARDINALITY WHERE r = 'ca'
        SHOW MEASUREMENT EXACT CARDINALITY FROM /none/
    """)
