"""The server as a process: its command line, what it links, and its end."""

import hashlib
import json
import re
import shutil
import signal
import socket
import ssl
import subprocess

import pytest
from conftest import BUILD, timeclave
from serving import Process

PROGRAM = BUILD / "timeclave-enclave"


def command(store, *words):
    return [PROGRAM, "--store", store, "--platform=simulated", "--listen", "127.0.0.1:0", *words]


@pytest.fixture
def server(tmp_path):
    with Process(*command(tmp_path / "s")) as process:
        process.port = process.await_port()
        process.address = f"127.0.0.1:{process.port}"
        yield process


def shake_hands(server, newest=ssl.TLSVersion.TLSv1_3):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    context.maximum_version = newest
    return context.wrap_socket(socket.create_connection(("127.0.0.1", server.port), timeout=60))


def test_a_simulated_server_is_refused_unless_allowed_and_then_warned_of(server):
    words = ("attest", "--server", server.address, "--format", "json")
    assert "--allow-simulated" in timeclave(*words, status=1).stderr
    measurement = hashlib.sha256(PROGRAM.read_bytes()).hexdigest()
    done = timeclave(*words, "--allow-simulated", "--expect", measurement)
    assert "the host is not being kept out" in done.stderr
    report = json.loads(done.stdout)
    assert (report["platform"], report["simulated"]) == ("simulated", True)
    wrong = timeclave(*words, "--allow-simulated", "--expect", "0" * 64, status=1)
    assert measurement in wrong.stderr


def test_the_simulator_is_a_program_of_its_own(tmp_path):
    words = command(tmp_path / "s")[1:]
    enclave = shutil.copy(PROGRAM, tmp_path)
    done = subprocess.run([enclave, *words], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and f"cannot run {tmp_path}/timeclave-simulator" in done.stderr

    (tmp_path / "alone").mkdir()
    simulator = shutil.copy(BUILD / "timeclave-simulator", tmp_path / "alone")
    done = subprocess.run([simulator, *words, "--platform=tdx"], capture_output=True, timeout=60)
    assert done.returncode == 2 and b"only --platform simulated" in done.stderr
    measurement = hashlib.sha256((BUILD / "timeclave-simulator").read_bytes()).hexdigest()
    with Process(simulator, *words) as server:
        address = f"127.0.0.1:{server.await_port()}"
        timeclave("attest", "--server", address, "--allow-simulated", "--expect", measurement)


def test_only_tls_1_3_with_aes_gcm_is_spoken(server):
    with pytest.raises(ssl.SSLError, match="PROTOCOL_VERSION"):
        shake_hands(server, ssl.TLSVersion.TLSv1_2)
    with shake_hands(server) as connection:
        assert re.fullmatch(r"TLS_AES_\d+_GCM_SHA\d+", connection.cipher()[0])
        connection.sendall(b"GET /ping HTTP/1.1\r\n\r\n")
        assert connection.recv(100) == b""


@pytest.mark.parametrize("request_to_end", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_cleanly_with_clients_connected(server, request_to_end):
    with shake_hands(server), socket.create_connection(("127.0.0.1", server.port)):
        assert server.stop(request_to_end) == 0
    assert server.output() == f"listening on {server.address}\n"
    assert "cannot connect" in timeclave("attest", "--server", server.address, status=1).stderr


def test_a_taken_port_is_named(server, tmp_path):
    words = command(tmp_path / "other", "--listen", server.address)
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"cannot listen on {server.address}" in done.stderr


@pytest.mark.parametrize(
    "words, reason",
    [
        (["--platform", "auto"], "sgx, tdx or simulated"),
        (["--listen", "127.0.0.1:65536"], "HOST:PORT"),
        (["--listen", "localhost:0"], "numeric"),
        (["--memory", "2G"], "--memory takes"),
        (["--max-connections", "4097"], "1 to 4096"),
        (["--memory"], "lacks its value"),
    ],
)
def test_wrong_usage_is_named(words, reason, tmp_path):
    done = subprocess.run(command(tmp_path, *words), capture_output=True, text=True, timeout=60)
    assert done.returncode == 2 and reason in done.stderr


def test_there_is_no_default_platform(tmp_path):
    done = subprocess.run([PROGRAM, "--store", tmp_path], capture_output=True, timeout=60)
    assert done.returncode == 2 and b"--platform are needed" in done.stderr


@pytest.mark.parametrize("hidden_bit", [33, 57])
def test_real_platforms_refuse_aes_gcm_in_software(hidden_bit, tmp_path, monkeypatch):
    monkeypatch.setenv("OPENSSL_ia32cap", f"~{1 << hidden_bit:#x}")
    words = command(tmp_path, "--platform", "sgx")
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and "no AES-NI or no PCLMULQDQ" in done.stderr
