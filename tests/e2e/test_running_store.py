"""Commands that name the directory of a store that `up` serves."""

import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from conftest import timeclave
from serving import Up, eventually
from test_access import Server

NOBODY = 65534


def info(store):
    return json.loads(timeclave("info", "--store", store, "--format", "json").stdout)


def test_every_command_reaches_the_server(tmp_path):
    store, lines, link = tmp_path / "store", tmp_path / "more.lp", tmp_path / "link"
    lines.write_text("m v=2 2\n")
    link.symlink_to(store)
    at = ("--store", store)
    with Up(store) as up:
        up.write("default", "m v=1 1\ngone v=1 1")
        assert timeclave("import", "--store", link, lines).stderr == ""
        assert up.totals("default") == (2, 3)

        timeclave("sketch", "--store", store, "distinct=w")
        up.write("default", "m w=1 1")
        assert "distinct" in str(up.rows("default", "SHOW SKETCHES FROM m"))

        credential = tmp_path / "reader.credential"
        timeclave("credentials", *at, "issue", "r", "--role", "read", "--out", credential)
        asked = timeclave("query", *at, "--credential", credential, "SELECT sum(v) FROM m")
        assert "3" in asked.stdout
        timeclave("credentials", "--store", store, "revoke", "r")

        dropped = timeclave("query", *at, "--memory", 99, "DROP MEASUREMENT gone")
        assert "--memory is ignored" in dropped.stderr
        assert up.totals("default", "gone") == (0, 0)

        timeclave("retain", "--store", store, "raw=1d")
        timeclave("expire", "--store", store)
        expired = up.request("POST", "/query", db="default", q="SELECT v FROM m")
        assert "needs the points" in expired.json()["results"][0]["error"]
        timeclave("backup", "--store", store, tmp_path / "backup")
        assert info(store)["protection"] == "simulated"

        os.kill(first := up.enclave_pid(), signal.SIGKILL)
        eventually(lambda: up.enclave_pid() != first and up.request("GET", "/health").status == 200)
        assert info(store)["protection"] == "simulated"
        up.stop(signal.SIGKILL)
    assert info(store)["protection"] == "embedded"


def test_a_reader_does_not_load_the_store_a_second_time(tmp_path):
    with Up(tmp_path / "store") as up:
        up.write("default", "m v=41 1")
        (tmp_path / "store/head").rename(tmp_path / "head")
        assert "41" in timeclave("query", "--store", tmp_path / "store", "SELECT v FROM m").stdout


def test_a_writer_is_told_how_to_reach_another_kind_of_server(tmp_path):
    with Server(tmp_path / "store") as server:
        timeclave("init", *server.flags)
        refused = timeclave("retain", "--store", tmp_path / "store", "raw=1d", status=1)
        assert "is locked" in refused.stderr and "--server" in refused.stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_another_users_socket_is_not_believed(tmp_path):
    store = tmp_path / "store"
    timeclave("init", "--store", store)
    name = f"timeclave-up-1/{store.stat().st_dev:x}/{store.stat().st_ino:x}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(f"\0{name}".ljust(108, "\0"))
        # A socket's peer is whoever made it listen.
        listen = f"import socket; socket.socket(fileno={listener.fileno()}).listen()"
        subprocess.run(
            [sys.executable, "-c", listen], user=NOBODY, pass_fds=[listener.fileno()], check=True
        )
        timeclave("retain", "--store", store, "raw=1d")
        listener.settimeout(0)
        listener.accept()[0].close()
        with Up(store) as up:
            assert "will not find this server" in up.output()
