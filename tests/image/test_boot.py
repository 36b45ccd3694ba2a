"""The images under QEMU. It has no TDX, so its TPM's log stands in for the registers'."""

import hashlib
import json
import socket
import struct
import subprocess

from conftest import timeclave
from guest import ADDRESS, Guest, boot_entry, copy_disk
from images import measurements

READINGS = "time,value\n2024-01-01T00:00:00Z,7\n2024-01-01T00:00:30Z,8.5\n"
GUEST_MAC = bytes.fromhex("525400123456")
ARP, IPV4, TCP = 0x0806, 0x0800, 6


def disks_of(image, folder):
    return [copy_disk(image / name, folder / name, 10) for name in ("boot.raw", "data.raw")]


def assert_measured_as_predicted(guest, image):
    """TDX puts PCRs 2 to 6 in RTMR1, with one separator for them all, and 8 to 15 in RTMR2."""
    log, predicted = guest.firmware_log(), measurements(image)
    separator = hashlib.sha384(bytes(4)).hexdigest()
    log = [(pcr, digest) for pcr, digest in log if digest != separator or pcr == 4]
    for name, pcrs in {"RTMR1": range(2, 7), "RTMR2": range(8, 16)}.items():
        digests = [digest for pcr, digest in log if pcr in pcrs]
        assert digests == list(predicted["events"][name].values())
        register = bytes(48)
        for digest in digests:
            register = hashlib.sha384(register + bytes.fromhex(digest)).digest()
        assert register.hex() == predicted[name]


def assert_only_answers(frames):
    """So it has asked no DHCP server, metadata service or name server."""
    sent = [frame for frame in frames if frame[6:12] == GUEST_MAC]
    kinds = {struct.unpack_from(">12xH9xB2x4s4xH", frame) for frame in sent}
    assert {kind for kind in kinds if kind[0] != ARP} == {
        (IPV4, TCP, socket.inet_aton(ADDRESS), 8087)
    }


def debugfs(disk, request):
    words = ["/usr/sbin/debugfs", "-w", "-R", request, disk]
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def test_a_store_outlives_a_power_cut_and_stays_locked_until_its_owner_comes(simulated, tmp_path):
    disks = disks_of(simulated, tmp_path)
    (tmp_path / "cpu.csv").write_text(READINGS)
    reader = ["--credential", tmp_path / "reader"]
    with Guest(tmp_path / "first", disks) as guest:
        # OVMF announces an IPv6 address, and is gone by the kernel's first line.
        guest.await_line(r"\[ +\d+\.\d+\]")
        of_firmware = len(list(guest.packets()))
        guest.await_line("listening on")
        assert_measured_as_predicted(guest, simulated)
        server = ["--server", f"127.0.0.1:{guest.port}", "--allow-simulated"]
        timeclave("init", *server)
        timeclave("credentials", "issue", "reader", "--role", "read", "--out", reader[1], *server)
        timeclave("import", *server, tmp_path / "cpu.csv")
    assert_only_answers(list(guest.packets())[of_firmware:])

    query = ["query", *server, "--format", "json", "SELECT count(value), sum(value) FROM cpu"]
    with Guest(tmp_path / "second", disks, guest.port, processors=2) as guest:
        guest.await_line("listening on")
        assert_measured_as_predicted(guest, simulated)
        assert "locked" in timeclave(*query, *reader, status=1).stderr
        timeclave("info", *server)
        (result,) = json.loads(timeclave(*query, *reader).stdout)["results"]
        assert result["series"][0]["values"][0][1:] == [2, 15.5]
        assert "init:" not in guest.output()
    assert f"Block count: {(10 << 30) // 4096}" in " ".join(debugfs(disks[1], "stats -h").split())


def test_the_real_image_ignores_boot_options_and_serves_nothing_outside_tdx(real, tmp_path):
    entry = boot_entry("With options", "console=ttyS0 rdinit=/server -- --version")
    with Guest(tmp_path / "guest", disks_of(real, tmp_path), variables=entry) as guest:
        guest.await_line("init: the server ended with status 1")
        assert_measured_as_predicted(guest, real)
        guest.await_line('starting Boot0101 "With options"')
        guest.await_line("tdx-guest.ko: No such device")
        guest.await_line("cannot ask for a quote")
        assert "listening" not in guest.output()


def test_a_link_on_the_data_disk_is_not_followed(simulated, tmp_path):
    disks = disks_of(simulated, tmp_path)
    debugfs(disks[1], "symlink store /dev")
    with Guest(tmp_path / "guest", disks) as guest:
        guest.await_line("listening on")
        server = ["--server", f"127.0.0.1:{guest.port}", "--allow-simulated"]
        assert "levels of symbolic links" in timeclave("init", *server, status=1).stderr
