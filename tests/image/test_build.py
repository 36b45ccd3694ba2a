"""What `make image` makes, and what it refuses, without booting it."""

import hashlib
import json
import os
import re
import shutil
import struct
import subprocess
import sys

import pytest

import generated_evidence
from conftest import BUILD, ROOT
from images import make, measurements

sys.path.append(str(ROOT / "packaging/image"))
from measure import authenticode_bytes  # noqa: E402

LIBRARIES = {"libc.so.6", "libssl.so.3", "libcrypto.so.3", "ld-linux-x86-64.so.2"}
DRIVERS = {"gve", "virtio_net", "net_failover", "failover", "configfs", "tsm", "tdx-guest"}


def run(*words, **options):
    return subprocess.run(words, capture_output=True, text=True, check=True, **options).stdout


def kernel_of(image):
    """The unpacked package that the image says it was made from."""
    (name,) = re.findall("^linux-image.*", (image / "packages.txt").read_text(), re.MULTILINE)
    return BUILD / "image/kernels" / name


def contents(image, folder):
    folder.mkdir()
    run("cpio", "--extract", "--file", image / "initramfs.cpio", cwd=folder)
    files = [path for path in folder.rglob("*") if not path.is_dir()]
    return {re.sub(r"^\d+-|\.ko$", "", path.name): path.read_bytes() for path in files}


def test_the_guest_holds_the_server_and_next_to_nothing_else(real, tmp_path):
    assert contents(real, tmp_path / "root").keys() == {"init", "server"} | LIBRARIES | DRIVERS
    listing = run("mdir", "-b/", "-i", f"{real}/boot.raw@@1M").split()
    assert listing == ["::/EFI/", "::/EFI/BOOT/", "::/EFI/BOOT/BOOTX64.EFI"]
    run("/usr/sbin/e2fsck", "-fn", real / "data.raw")


def test_the_simulated_image_is_another_and_measures_otherwise(real, simulated, tmp_path):
    simulators_root = b"TimeClave Simulated"
    assert simulators_root in contents(simulated, tmp_path / "simulated")["server"]
    assert simulators_root not in contents(real, tmp_path / "real")["server"]
    for register in ("RTMR1", "RTMR2"):
        assert measurements(real)[register] != measurements(simulated)[register]


def test_another_builder_makes_the_same_bits_from_the_recorded_kernel(real, tmp_path):
    source = tmp_path / "another checkout"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    habits = {"PATH": os.environ["PATH"], "TZ": "Asia/Tokyo", "LANG": "C.UTF-8", "HOME": tmp_path}
    package = kernel_of(real).with_name(kernel_of(real).name.replace("=", "_") + "_amd64.deb")
    again, settings = tmp_path / "image", [f"IMAGE_KERNEL={package}"]
    make("image", again, *settings, root=source, build=tmp_path / "out", env=habits, umask=0o077)
    assert sorted(os.listdir(again)) == sorted(os.listdir(real))
    for name in os.listdir(real):
        run("cmp", real / name, again / name)


def test_it_records_the_versions_that_are_installed(real):
    recorded = dict(line.split("=") for line in (real / "packages.txt").read_text().split())
    for name in ("libc6", "libssl3", "gcc-12", "binutils", "gnu-efi", "mtools"):
        assert recorded[name] == run("dpkg-query", "--show", "--showformat=${Version}", name)


def test_our_hash_of_a_program_is_the_one_that_debian_signed(real):
    (path,) = kernel_of(real).glob("boot/vmlinuz-*")
    kernel = path.read_bytes()
    start, _ = struct.unpack_from("<II", kernel, kernel.index(b"PE\0\0") + 168)
    assert start > 0 and hashlib.sha256(authenticode_bytes(kernel)).digest() in kernel[start:]


def attest(image, expect, folder, monkeypatch, rtmr0, rtmr2):
    """The verdict on a generated quote from that image."""
    registers = bytes.fromhex(rtmr0 + measurements(image)["RTMR1"] + rtmr2) + bytes(48)
    report = generated_evidence.tdx_report
    with monkeypatch.context() as patch:
        patch.setattr(
            generated_evidence,
            "tdx_report",
            lambda data, _, __, *rest: report(data, b"\x11" * 48, registers, *rest),
        )
        shutil.rmtree(folder, ignore_errors=True)
        generated_evidence.write_evidence("tdx-v4-uptodate", folder)
    words = ["--evidence", folder, "--at", "2025-06-21T00:00:00Z", "--allow-simulated"]
    done = subprocess.run(
        [BUILD / "timeclave", "attest", *words, "--expect", expect, "--format", "json"],
        capture_output=True,
    )
    return json.loads(done.stdout)["accepted"]


def test_the_printed_value_admits_this_image_and_no_other(real, simulated, tmp_path, monkeypatch):
    mrtd, shape, other_shape, zeros = (digits * 48 for digits in ("11", "22", "33", "00"))
    printed = re.search("^--expect (.*)", (real.parent / "printed").read_text(), re.MULTILINE)[1]
    any_shape = make("image-expect", real, f"MRTD={mrtd}").stdout.strip()
    one_shape = make("image-expect", real, f"MRTD={mrtd}", f"RTMR0={zeros},{shape}").stdout.strip()
    assert any_shape == printed.replace("MRTD", mrtd)

    def accepts(expect, image, rtmr0, rtmr2=measurements(real)["RTMR2"]):
        return attest(image, expect, tmp_path / "evidence", monkeypatch, rtmr0, rtmr2)

    assert accepts(any_shape, real, other_shape) and accepts(any_shape, real, shape, zeros)
    assert accepts(one_shape, real, shape) and not accepts(one_shape, real, other_shape)
    assert not accepts(any_shape, simulated, shape, zeros)
    assert "96 hex digits" in make("image-expect", real, status=2).stderr


@pytest.mark.parametrize("option", ["INTEL_TDX_GUEST", "TSM_REPORTS", "GVE", "BLK_DEV_NVME"])
def test_a_kernel_that_would_be_useless_is_refused(real, tmp_path, option):
    (config,) = kernel_of(real).glob("boot/config-*")
    files = {
        "boot/config-0": re.sub(f"CONFIG_{option}=.", "", config.read_text()),
        "DEBIAN/control": f"Package: test-kernel\nVersion: 0-{option.replace('_', '')}\n",
    }
    for name, text in files.items():
        (tmp_path / "package" / name).parent.mkdir(0o755, parents=True)
        (tmp_path / "package" / name).write_text(text)
    run("dpkg-deb", "--nocheck", "--build", tmp_path / "package", tmp_path / "kernel.deb")
    (tmp_path / "image").mkdir()
    shutil.copy(real / "measurements.json", tmp_path / "image")
    refused = make("image", tmp_path / "image", f"IMAGE_KERNEL={tmp_path}/kernel.deb", status=2)
    assert f"lacks CONFIG_{option}" in refused.stderr
    assert not (tmp_path / "image").exists()


@pytest.mark.parametrize(
    "setting, reason",
    [
        ("IMAGE_ADDRESS=10.0.2", "--address"),
        ("IMAGE_PLATFORM=sgx", "--platform"),
        ("IMAGE_OPTIONS=--platform simulated", "cannot set --platform"),
        ('IMAGE_OPTIONS=--memory "1', "takes only"),
        ("IMAGE_OPTIONS=" + "--evictor-thread " * 30, "too long"),
        ("IMAGE_OPTIONS=--memroy 1", "'--memroy' is no option"),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, setting, reason):
    assert reason in make("image", tmp_path / "image", setting, status=2).stderr
