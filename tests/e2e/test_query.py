"""The command `timeclave query`."""

import json
import os
import pty
import subprocess

import pytest
from conftest import BUILD, timeclave
from serving import Process, Up, isolated

LINES = """cpu,host=a load=1.5,n=3i 0
cpu,host=a load=2.5,n=4i 5
cpu,host=a load=-10,n=5i 60
cpu,host=bee load=7 120
odd,k=\x1b[2J\u202e v=1 0
days v=1 86400
days v=2 90000
days v=4 172800
days v=8 259200
""" + "".join(f"dense v={i} {i % 10}\n" for i in range(65))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("query")
    with Up(folder / "store", env=isolated(folder)) as server:
        server.write("default", LINES, precision="s")
    return folder


def query(home, *words, **options):
    return timeclave("query", "--store", home / "store", *words, env=isolated(home), **options)


def test_table(home):
    done = query(home, "SELECT mean(load), sum(n) FROM cpu GROUP BY time(1m), host fill(none)")
    assert (done.stdout, done.stderr) == (
        "name: cpu\n"
        "host  time                  mean  sum\n"
        "----  --------------------  ----  ---\n"
        "a     1970-01-01T00:00:00Z     2    7\n"
        "a     1970-01-01T00:01:00Z   -10    5\n"
        "bee   1970-01-01T00:02:00Z     7\n",
        "",
    )


def test_csv_and_json(home):
    text = "SELECT min(load) FROM cpu WHERE host = $h GROUP BY host"
    words = ["--params", '{"h": "a"}', "--format"]
    csv = query(home, *words, "csv", text).stdout
    assert csv == "name,tags,time,min\ncpu,host=a,1970-01-01T00:01:00Z,-10\n"
    reply = json.loads(query(home, *words, "json", "--epoch", "ms", "-", input=text).stdout)
    assert reply["results"][0]["series"][0]["values"] == [[60000, -10]]


def test_plot(home):
    text = "SELECT sum(v) FROM days GROUP BY time(1d) fill(none)"
    title, top, *_, bottom, _, times = query(home, "--plot", text).stdout.splitlines()
    assert title == "days: sum"
    assert top.split()[:2] == ["8", "┤"] and len(top) == 80  # the highest is the last
    assert bottom.split()[0] == "3" and "\u2800" < bottom[14] <= "\u28ff"
    assert times.split() == ["1970-01-02T00:00:00Z", "1970-01-04T00:00:00Z"]
    single = query(home, "--plot", "SELECT sum(v) FROM days")
    assert "GROUP BY time()" in single.stderr and "15" in single.stdout


def test_an_edge_is_exact_where_points_are_kept_and_a_warning_elsewhere(home):
    done = query(home, "--format", "csv", "SELECT count(load) FROM cpu WHERE time < 3s")
    assert done.stdout.endswith(",1\n") and done.stderr == ""
    done = query(home, "--format", "csv", "SELECT count(v) FROM dense WHERE time < 3s")
    assert done.stdout.endswith(",65\n")
    assert done.stderr.startswith("warning: approximate at an edge: a base interval of 10s")
    assert "more than 64" in done.stderr


def test_points_that_are_not_kept_are_named(home):
    refusal = query(home, "SELECT v FROM dense", status=1).stderr
    assert "between 1970-01-01T00:00:00Z and 1970-01-01T00:00:09Z" in refusal
    assert "more than 64 in a base interval of 10s" in refusal
    assert "32" in query(home, refusal.splitlines()[0].split(": ")[-1]).stdout


@pytest.mark.parametrize("culprit", ["FORM", "FROM"])
def test_errors_point_at_their_column(home, culprit):
    text = f"SELECT sum(n) FROM cpu; SELECT load() {culprit} cpu"
    done = query(home, text, status=1)
    _, shown, caret = done.stderr.splitlines()
    assert shown == text
    assert text[caret.index("^"):].startswith("FORM" if culprit == "FORM" else "load")
    assert ("12" in done.stdout) == (culprit == "FROM")


def test_a_failure_stays_out_of_csv_but_not_out_of_json(home):
    words = ["--db", "nosuch", "SELECT sum(n) FROM cpu", "--format"]
    assert query(home, *words, "csv", status=1).stdout == ""
    assert "database not found: nosuch" in query(home, *words, "json", status=1).stdout


def test_a_query_may_begin_with_a_comment(home):
    text = "SELECT sum(v) FROM days"
    assert query(home, f"-- The total.\n{text}").stdout == query(home, text).stdout


def test_wrong_usage(home):
    for words in [[], ["SHOW", "SERIES"], ["--format", "xml", "x"], ["--epoch", "y", "x"]]:
        query(home, *words, status=2)


@pytest.mark.parametrize("style", ["table", "csv", "json"])
def test_names_cannot_control_a_terminal(home, style):
    leader, follower = pty.openpty()
    text = 'SELECT sum(v) FROM odd GROUP BY *; SELECT "\x1b[1m" FROM odd'
    words = [BUILD / "timeclave", "query", "--store", home / "store", "--format", style, text]
    subprocess.run(words, stdout=follower, stderr=follower, env=isolated(home), timeout=120)
    os.close(follower)
    shown = b""
    with open(leader, "rb", buffering=0) as terminal, pytest.raises(OSError):
        while True:
            shown += terminal.read(4096)
    assert b"[2J" in shown and b"[1m" in shown
    assert b"\x1b" not in shown and "\u202e".encode() not in shown


def test_statements_that_change_the_store(home):
    query(home, "CREATE DATABASE more")
    assert "more" in query(home, "SHOW DATABASES").stdout
    query(home, "DROP DATABASE more")
    assert "more" not in query(home, "SHOW DATABASES").stdout


def test_a_limited_credential(home, tmp_path):
    credential = tmp_path / "researcher"
    store = ["--store", home / "store"]
    enclave = [BUILD / "timeclave-enclave", *store, "--platform", "simulated"]
    with Process(*enclave, "--listen", "127.0.0.1:0") as server:
        remote = ["--server", f"127.0.0.1:{server.await_port()}", "--allow-simulated"]
        timeclave(
            *["credentials", "issue", "researcher", *remote, "--out", credential],
            *["--role", "read", "--resolution", "1d", "--until", "1970-01-04"],
            env=isolated(home),
        )

        def ask(text, status=0):
            words = ["--credential", credential, "--format", "csv", "--epoch", "h", text]
            return timeclave("query", *remote, *words, status=status)

        done = ask("SELECT sum(v) FROM days GROUP BY time(1d) fill(none)")
        assert done.stdout.splitlines()[1:] == ["days,,24,3", "days,,48,4"]
        assert "sees only a part of the range" in done.stderr
        done = ask("SELECT sum(v) FROM days WHERE time > 25h AND time < 72h")
        assert done.stdout.endswith(",4\n") and "cut inward" in done.stderr
        finer = "SELECT sum(v) FROM days GROUP BY time(1h) fill(none)"
        assert "may not read that" in ask(finer, status=1).stderr
        assert "may not see it" in ask("SELECT last(v) FROM days", status=1).stderr
