"""Predicts what a boot of the image leaves in TDX's registers.

A register starts as zeros, and each event replaces it with the SHA-384 of itself and the event's
digest. The events are those of the TCG's PC Client Platform Firmware Profile, as EDK II makes them,
and the two that Linux adds.
"""

import hashlib
import struct
from pathlib import Path

from disks import SECTOR_BYTES

ZEROS = bytes(48)
Events = dict[str, bytes]


def sha384(data: bytes) -> bytes:
    return hashlib.sha384(data).digest()


def authenticode_bytes(program: bytes) -> bytes:
    """What is hashed of a 64-bit PE file whose sections lie in order and without gaps: all but its
    checksum, its signature, and the entry that points to the signature."""
    optional_header = struct.unpack_from("<I", program, 0x3C)[0] + 24
    checksum, entry = optional_header + 64, optional_header + 144
    end = len(program) - struct.unpack_from("<I", program, entry + 4)[0]
    return program[:checksum] + program[checksum + 4:entry] + program[entry + 8:end]


def partition_table_bytes(path: Path) -> bytes:
    """UEFI_GPT_DATA: the header, the number of entries in use, and those entries."""
    with path.open("rb") as disk:
        disk.seek(SECTOR_BYTES)
        header = disk.read(92)
        first_sector, count, size = struct.unpack_from("<QII", header, 72)
        disk.seek(first_sector * SECTOR_BYTES)
        used = [entry for entry in (disk.read(size) for _ in range(count)) if any(entry[:16])]
    return header + struct.pack("<Q", len(used)) + b"".join(used)


def action(text: str) -> Events:
    return {text: sha384(text.encode())}


def firmware_events(disk: Path, program: bytes, kernel: bytes) -> Events:
    """RTMR1's, in order."""
    return {
        **action("Calling EFI Application from Boot Option"),
        "Separator": sha384(bytes(4)),
        "Partition table": sha384(partition_table_bytes(disk)),
        "EFI program": sha384(authenticode_bytes(program)),
        "Kernel": sha384(authenticode_bytes(kernel)),
        **action("Exit Boot Services Invocation"),
        **action("Exit Boot Services Returned with Success"),
    }


def kernel_events(command_line: bytes, initramfs: bytes) -> Events:
    """RTMR2's, in order. Where the machine has a TPM, Linux gives them to that instead."""
    return {"Command line": sha384(command_line), "Initramfs": sha384(initramfs)}


def register(events: Events) -> bytes:
    value = ZEROS
    for digest in events.values():
        value = sha384(value + digest)
    return value
