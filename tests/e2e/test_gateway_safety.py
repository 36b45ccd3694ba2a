import base64
import http.client
import os
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

import pytest

from conftest import timeclave
from serving import Up, isolated


def basic(login):
    return {"Authorization": "Basic " + base64.b64encode(login.encode()).decode()}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "auth").write_text("# the agents\r\nann:pässword:1\r\n\r\nfile-token\r\n")
    words = ("--auth-file", folder / "auth", "--auth", "bob:flag")
    environment = isolated(folder) | {"TIMECLAVE_AUTH": "inherited-token"}
    with Up(folder / "store", *words, env=environment) as server:
        yield server


@pytest.mark.parametrize(
    "headers, parameters, status",
    [
        (basic("ann:pässword:1"), {}, 200),
        (basic("bob:flag"), {}, 200),
        (basic("anyone:file-token"), {}, 200),
        ({}, {"u": "ann", "p": "pässword:1"}, 200),
        ({"Authorization": "Token inherited-token"}, {}, 200),
        ({"Authorization": "Token bob:flag", "Host": "db.example"}, {}, 200),
        ({"Authorization": "bearer file-token"}, {}, 200),
        ({}, {}, 401),
        (basic("bob:fla"), {}, 401),
        (basic("ann:flag"), {}, 401),
        (basic(":"), {}, 401),
        ({"Authorization": "Basic !"}, {}, 401),
        ({"Authorization": "Token flag"}, {}, 401),
        ({"Authorization": "Token # the agents"}, {}, 401),
        ({"Authorization": "Token "}, {"u": "", "p": ""}, 401),
        (basic("bob:flag") | {"Origin": "http://evil.example"}, {}, 403),
    ],
)
def test_credentials(guarded, headers, parameters, status):
    reply = guarded.request("GET", "/query", None, headers, q="SHOW DATABASES", **parameters)
    assert reply.status == status


def test_failed_logins_are_slowed_and_lock_nobody_out(tmp_path):
    with Up(tmp_path / "store", "--auth", "known", "--auth", "new") as up:

        def log_in(token, address="127.0.0.1"):
            with closing(up.connect()) as connection:
                connection.source_address = (address, 0)
                connection.request("GET", "/metrics", headers={"Authorization": f"Token {token}"})
                return connection.getresponse().status

        assert log_in("known") == 200
        with ThreadPoolExecutor(8) as pool:
            guesses = [pool.submit(log_in, guess) for guess in range(60)]
            next(guess for guess in as_completed(guesses) if guess.result() == 429)
            assert (log_in("known"), log_in("new", "127.0.0.2")) == (200, 200)
        assert {guess.result() for guess in guesses} == {401, 429}
        assert log_in("new") == 200


def test_only_ping_and_health_need_no_credentials(guarded):
    for path in ("/", "/page/main.js", "/metrics", "/timeclave/status"):
        assert guarded.request("GET", path).headers["WWW-Authenticate"].startswith("Basic ")
    for path in ("/write", "/api/v2/write", "/api/v1/prom/write", "/timeclave/import"):
        assert guarded.request("POST", path, "m v=1", db="d", bucket="d").status == 401
    assert guarded.request("GET", "/ping").status == 204
    assert guarded.request("GET", "/health").status == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://evil.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "evil.example"},
        {"Host": "localhost.evil.example:80", "Origin": "http://localhost.evil.example:80"},
        {"Host": "127.0.0.1.evil.example"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_a_foreign_page_can_neither_read_nor_write(up, db, headers):
    up.write(db, "m v=1", 403, headers=headers)
    reply = up.request("GET", "/query", None, headers, q="SHOW DATABASES")
    assert reply.status == 403 and "Access-Control-Allow-Origin" not in reply.headers
    assert [db] not in up.rows("", "SHOW DATABASES")


def test_a_whole_url_names_the_host(up):
    for url in ("http://evil.example/ping", "http://localhost@evil.example/ping"):
        assert up.request("GET", url, None, {"Host": "localhost"}).status == 403
    assert up.request("GET", "http://localhost", None, {"Host": "localhost"}).status == 200


def test_the_gateways_own_names_pass(up, db):
    for host in ("LOCALHOST:8086", "[::1]:8086", "127.0.0.1"):
        up.write(db, "m v=1", headers={"Host": host, "Origin": f"http://{host.lower()}"})
    linked = up.request("GET", "/", None, {"Sec-Fetch-Site": "cross-site"})
    policy = linked.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


@pytest.mark.parametrize(
    "method, headers",
    [
        ("GET", {"User-Agent": "Mozilla/5.0"}),
        ("GET", {"Accept-Language": "en"}),
        ("GET", {"Referer": "http://evil.example/"}),
        ("GET", {"Sec-Fetch-Site": "none"}),
        ("GET", {"Host": "localhost", "Origin": "http://localhost"}),
        ("HEAD", {}),
    ],
)
def test_a_browsers_get_changes_nothing(up, db, method, headers):
    up.write(db, "m v=1")
    for query in (f"DROP DATABASE {db}", "SHOW SERIES; DROP MEASUREMENT m", "CREATE DATABASE x"):
        assert up.request(method, "/query", None, headers, db=db, q=query).status == 405
    for path in ("/write", "/api/v2/write", "/api/v1/prom/write", "/timeclave/import"):
        assert up.request("GET", path, "m v=1", db=db, bucket=db).status == 405
    assert up.totals(db) == (1, 1)


def test_a_name_cannot_add_a_header(up):
    reply = up.request("POST", "/write", "m v=1", db="x\r\nSet-Cookie: a=b")
    assert reply.status in (400, 404) and "Set-Cookie" not in reply.headers


def test_metrics_are_well_formed_and_name_nothing(up):
    up.write("secret-database", "secret-measurement v=1")
    text = up.request("GET", "/metrics").body
    subprocess.run(["promtool", "check", "metrics"], input=text, check=True)
    assert b"secret" not in text
    assert up.metric('requests_total{kind="write",code="204"}') >= 1
    assert (up.metric("enclave_up"), up.metric("enclave_attested")) == (1, 0)


def test_unsafe_or_broken_settings_are_refused_before_a_store_is_made(tmp_path):
    def refusal(*words, status, **options):
        words = ("--store", tmp_path / "store", "--listen", "127.0.0.1:0", *words)
        return timeclave("up", *words, status=status, **options).stderr

    (tmp_path / "empty").write_text("# nobody\n")
    assert "needs credentials" in refusal("--listen", "0.0.0.0:0", status=2)
    assert "holds no token" in refusal("--auth-file", tmp_path / "empty", status=1)
    assert "is empty" in refusal("--auth", "ann:", status=2)
    assert "TIMECLAVE_AUTH" in refusal(status=2, env=os.environ | {"TIMECLAVE_AUTH": ""})
    assert "go together" in refusal("--tls-cert", "c.pem", status=2)
    assert "No such file" in refusal("--tls-cert", "c.pem", "--tls-key", "k.pem", status=1)
    assert not (tmp_path / "store").exists()


def test_tls_and_an_allowed_host(tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    subprocess.run(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
        " -addext subjectAltName=IP:127.0.0.1".split() + ["-out", certificate, "-keyout", key],
        check=True,
        capture_output=True,
    )
    words = ("--tls-cert", certificate, "--tls-key", key, "--allow-host", "db.example")
    with Up(tmp_path / "store", *words) as up:
        assert "listening on https://" in up.output()
        with pytest.raises((ConnectionError, http.client.HTTPException)):
            up.request("GET", "/ping")
        context = ssl.create_default_context(cafile=certificate)
        up.connect = lambda: http.client.HTTPSConnection("127.0.0.1", up.port, context=context)
        lines = "\n".join(f"m v=1 {i}" for i in range(30_000))
        up.write("d", lines, headers={"Host": "db.example:443"}, precision="m")
        rows = up.rows("d", "SELECT sum(v) FROM m WHERE time < 30000m GROUP BY time(1m)")
        assert [row[1] for row in rows] == [1] * 30_000


def test_a_read_only_request_runs_no_part_of_a_change(up, db):
    up.write(db, "m v=1")
    flag = {"read-only": "true"}
    for change in ("DROP MEASUREMENT m", "DELETE FROM m", "SELECT v INTO n FROM m"):
        reply = up.request("POST", "/query", db=db, q=f"SELECT v FROM m; {change}", **flag)
        status, message = reply.error()
        assert status == 409 and "read-only" in message
    assert up.rows(db, "SHOW MEASUREMENTS", **flag) == [["m"]] and up.totals(db) == (1, 1)
