"""The image in an emulated machine laid out like Google's: an i440FX, one NVMe controller with both
disks, and a TPM. Its network reaches nothing, and has one port forwarded from loopback."""

import mmap
import re
import socket
import struct
import subprocess
import time
from pathlib import Path
from uuid import UUID

from conftest import free_port
from serving import Process

FIRMWARE = Path("/usr/share/OVMF")
ADDRESS, GATEWAY = "10.0.2.15", "10.0.2.1"
BOOT_SECONDS = 600
SHA384 = 0x000C
EV_NO_ACTION, EV_EFI_ACTION = 3, 0x80000007
GLOBAL_VARIABLE = UUID("8be4df61-93ca-11d2-aa0d-00e098032b8c")


def copy_disk(source, target, gibibytes):
    """A cloud's disk is larger than the image that it is made from."""
    subprocess.run(["cp", "--sparse=always", source, target], check=True)
    with target.open("r+b") as disk:
        disk.truncate(gibibytes << 30)
    return target


def read_events(memory, at, sizes):
    """(PCR, SHA-384 digest) for each event from there on. `sizes` has those of the digests."""
    while True:
        pcr, _, count = struct.unpack_from("<III", memory, at)
        if count != len(sizes):
            return
        at += 12
        digests = {}
        for _ in range(count):
            (algorithm,) = struct.unpack_from("<H", memory, at)
            digests[algorithm] = memory[at + 2:at + 2 + sizes[algorithm]]
            at += 2 + sizes[algorithm]
        at += 4 + struct.unpack_from("<I", memory, at)[0]
        yield pcr, digests[SHA384].hex()


def read_log(memory):
    """The TCG event log as the kernel was given it, and then the table of final events."""
    first = struct.pack("<II20x", 0, EV_NO_ACTION)
    start = re.search(re.escape(first) + b"(....)Spec ID Event03\0", memory, re.DOTALL)
    (algorithms,) = struct.unpack_from("<I", memory, start.end() + 8)
    listed = start.end() + 12
    sizes = dict(struct.iter_unpack("<HH", memory[listed:listed + 4 * algorithms]))
    events = list(read_events(memory, start.end(1) + int.from_bytes(start[1], "little"), sizes))
    final = struct.pack("<QQIII", 1, 2, 5, EV_EFI_ACTION, algorithms)
    return events + list(read_events(memory, memory.find(final) + 16, sizes))


def write_variables(path, variables):
    """Into an empty store of OVMF's, as global variables that last."""
    store, at = bytearray((FIRMWARE / "OVMF_VARS_4M.fd").read_bytes()), 100
    for text, value in variables.items():
        name = f"{text}\0".encode("utf-16-le")
        header = struct.pack("<HBxI28xII", 0x55AA, 0x3F, 7, len(name), len(value))
        entry = header + GLOBAL_VARIABLE.bytes_le + name + value
        store[at:at + len(entry)] = entry
        at += len(entry) + -len(entry) % 4
    path.write_bytes(store)


def boot_entry(title, options):
    """The variables that make the firmware start the disk's program with those options."""
    file = "\\EFI\\BOOT\\BOOTX64.EFI\0".encode("utf-16-le")
    path = struct.pack("<BBH", 4, 4, 4 + len(file)) + file + b"\x7f\xff\x04\x00"
    title, options = (f"{text}\0".encode("utf-16-le") for text in (title, options))
    entry = struct.pack("<IH", 1, len(path)) + title + path + options
    return {"Boot0101": entry, "BootNext": b"\1\1"}


class Guest(Process):
    """Leaving the `with` block cuts its power."""

    def __init__(self, folder, disks, port=None, variables=None, processors=1):
        folder.mkdir()
        self.folder, self.port = folder, port or free_port()
        write_variables(folder / "variables", variables or {})
        ours, theirs = socket.socketpair()
        with ours, theirs:
            control = f"type=unixio,clientfd={theirs.fileno()}"
            self.tpm = subprocess.Popen(
                ["swtpm", "socket", "--tpm2", "--tpmstate", "dir=.", "--ctrl", control],
                cwd=folder,
                pass_fds=[theirs.fileno()],
            )
            options = f"""
                -nodefaults -no-reboot -display none -serial stdio -accel tcg -cpu Westmere
                -machine pc,memory-backend=memory -smp {processors}
                -object memory-backend-file,id=memory,size=256M,mem-path=memory,share=on
                -drive if=pflash,format=raw,readonly=on,file={FIRMWARE}/OVMF_CODE_4M.fd
                -drive if=pflash,format=raw,file=variables
                -chardev socket,id=tpm,fd={ours.fileno()} -tpmdev emulator,id=tpm,chardev=tpm
                -device tpm-tis,tpmdev=tpm -device nvme,serial=disks
                -netdev user,id=net,restrict=on,ipv6=off,host={GATEWAY},{self.forward()}
                -device virtio-net-pci,netdev=net,romfile=
                -object filter-dump,id=dump,netdev=net,file=packets
            """.split()
            for i, disk in enumerate(disks):
                options += ["-drive", f"if=none,id=disk{i},format=raw,file={disk}"]
                options += ["-device", f"nvme-ns,drive=disk{i},bootindex={i}"]
            super().__init__(
                "qemu-system-x86_64",
                *options,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                pass_fds=[ours.fileno()],
            )

    def forward(self):
        return f"hostfwd=tcp:127.0.0.1:{self.port}-{ADDRESS}:8087"

    def await_line(self, pattern):
        deadline = time.monotonic() + BOOT_SECONDS
        while True:
            is_running = self.process.poll() is None
            if re.search(pattern, self.output()):
                return
            assert is_running and time.monotonic() < deadline, f"the console lacks '{pattern}'"
            time.sleep(0.2)

    def firmware_log(self):
        """The guest has no way to hand it out, so it is read from the machine's memory."""
        with (self.folder / "memory").open("rb") as file:
            return read_log(mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ))

    def packets(self):
        """The Ethernet frames that went either way."""
        dump, at = (self.folder / "packets").read_bytes(), 24
        while at < len(dump):
            (length,) = struct.unpack_from("<I", dump, at + 8)
            yield dump[at + 16:at + 16 + length]
            at += 16 + length

    def __exit__(self, failure, *_):
        for process in (self.process, self.tpm):
            process.kill()
            process.wait()
        (self.folder / "memory").unlink(missing_ok=True)
        with self.log:
            if failure:
                print(self.output())
