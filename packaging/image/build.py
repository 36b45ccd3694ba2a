"""Builds the TDX guest's disks, and predicts its measurements. See docs/image.md."""

import argparse
import json
import re
import shutil
import sys
import tempfile
from ipaddress import IPv4Address
from pathlib import Path

import disks
import initramfs
import measure
from expect import expectation
from kernel import Kernel, unpack
from tools import Refusal, run

HERE = Path(__file__).resolve().parent
SERVERS = {"tdx": "timeclave-enclave", "simulated": "timeclave-simulator"}
DRIVERS = ["gve", "virtio_net", "configfs", "tsm"]
# What shapes the image, beside the kernel and the libraries in it.
TOOL_PACKAGES = (
    "binutils cmake e2fsprogs fdisk gcc gnu-efi libc6-dev libssl-dev linux-libc-dev mtools valgrind"
).split()
STUB_FLAGS = (
    "-std=c11 -Os -Wall -Wextra -Werror -ffreestanding -fpie -fshort-wchar -fno-ident "
    "-mno-red-zone -fno-stack-protector -fno-asynchronous-unwind-tables -isystem /usr/include/efi "
    "-isystem /usr/include/efi/x86_64"
).split()
EFI_FLAGS = "-m i386pep --subsystem 10 --image-base 0 -e efi_main -s --no-insert-timestamp".split()
# Linux panics at more words for init, and cuts a longer line.
MAX_INIT_WORDS = 31
MAX_COMMAND_LINE = 2047


def command_line(settings: argparse.Namespace) -> str:
    kernel_words = re.sub("#.*", "", (HERE / "command-line.txt").read_text()).split()
    if not re.fullmatch(r"[\w .:=-]*", settings.options, re.ASCII):
        raise Refusal(f"IMAGE_OPTIONS takes only letters, digits and '.:=-': {settings.options}")
    if fixed := re.search(r"--(platform|store)\b", settings.options):
        raise Refusal(f"IMAGE_OPTIONS cannot set {fixed[0]}")
    init_words = [str(settings.address), str(settings.gateway), "--platform", settings.platform]
    init_words += ["--store", "/data/store", "--listen", "0.0.0.0:8087", *settings.options.split()]
    line = " ".join([*kernel_words, "--", *init_words])
    if len(init_words) > MAX_INIT_WORDS or len(line) > MAX_COMMAND_LINE:
        raise Refusal("IMAGE_OPTIONS is too long for the kernel's command line")
    return line


def make_program(contents: dict[str, bytes], scratch: Path) -> Path:
    for name, data in contents.items():
        (scratch / name).write_bytes(data)
    run("gcc", *STUB_FLAGS, "-c", HERE / "stub.c", folder=scratch)
    run("ld", *EFI_FLAGS, "-o", "guest.efi", "stub.o", folder=scratch)
    return scratch / "guest.efi"


def package_versions(kernel: Kernel, files: list[Path]) -> str:
    """Of the tools, and of the packages that hold those files."""
    # dpkg knows some files under /lib, and some under /usr/lib.
    patterns = [f"*{str(path.resolve()).removeprefix('/usr')}" for path in files]
    owners = re.findall(r"^([^:\s]+)\S*: /", run("dpkg-query", "--search", *patterns), re.MULTILINE)
    form = "--showformat=${Package}=${Version}\n"
    versions = run("dpkg-query", "--show", form, *TOOL_PACKAGES, *owners).split()
    return "".join(f"{each}\n" for each in sorted({kernel.package, *versions}))


def predict(disk: Path, program: Path, contents: dict[str, bytes]) -> dict[str, object]:
    events = {
        "RTMR1": measure.firmware_events(disk, program.read_bytes(), contents["kernel"]),
        "RTMR2": measure.kernel_events(contents["command_line"], contents["initramfs"]),
    }
    return {**{name: measure.register(events[name]) for name in events}, "events": events}


def build(settings: argparse.Namespace, scratch: Path) -> None:
    line = command_line(settings)
    server, init = settings.build / SERVERS[settings.platform], settings.build / "image-init"
    # The server reads its options up to --version, so a wrong one shows here and not in the cloud.
    run(server, *settings.options.split(), "--version")
    libraries = initramfs.libraries([server, init])
    kernel = unpack(settings.kernel, settings.build / "image/kernels")
    kernel.check()
    modules = kernel.modules([*DRIVERS, "tdx-guest"] if settings.platform == "tdx" else DRIVERS)
    files = {
        "init": initramfs.stripped(init, scratch),
        "server": initramfs.stripped(server, scratch),
        **{str(path.relative_to("/")): path.read_bytes() for path in libraries},
        **{f"modules/{i:02}-{name}.ko": modules[name] for i, name in enumerate(modules)},
    }
    contents = {
        "kernel": kernel.find("boot/vmlinuz-*").read_bytes(),
        "initramfs": initramfs.pack(files),
        "command_line": f"{line}\0".encode("utf-16-le"),
    }
    program = make_program(contents, scratch)

    out = scratch / "out"
    out.mkdir()
    disks.make_boot_disk(out / "boot.raw", program)
    disks.make_data_disk(out / "data.raw")
    record = {"version": 1, "command_line": line, **predict(out / "boot.raw", program, contents)}
    (out / "measurements.json").write_text(json.dumps(record, indent=2, default=bytes.hex) + "\n")
    (out / "packages.txt").write_text(package_versions(kernel, [*libraries, Path("/usr/bin/gcc")]))
    (out / "initramfs.cpio").write_bytes(contents["initramfs"])
    out.rename(settings.out)


def main() -> None:
    parser = argparse.ArgumentParser(prog="make image", description=__doc__)
    parser.add_argument("--build", type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--out", type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--platform", choices=SERVERS, required=True)
    parser.add_argument("--kernel", required=True)
    parser.add_argument("--address", type=IPv4Address, required=True)
    parser.add_argument("--gateway", type=IPv4Address, required=True)
    parser.add_argument("--options", default="")
    settings = parser.parse_args()
    # So that a failed build leaves no earlier image to be taken for the new one.
    if (settings.out / "measurements.json").exists():
        shutil.rmtree(settings.out)
    settings.out.parent.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(dir=settings.out.parent) as scratch:
            build(settings, Path(scratch))
    except Refusal as refusal:
        sys.exit(f"No image: {refusal}")
    print(f"The image is in {settings.out}.")
    if settings.platform == "simulated":
        print("It protects nothing. Clients need --allow-simulated.")
    else:
        print(f"--expect {expectation(settings.out, ['MRTD'], [])}")
        print("MRTD is the firmware's. 'make -s image-expect MRTD=...' fills it in.")


if __name__ == "__main__":
    main()
