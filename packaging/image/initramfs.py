"""The guest's root file system: two programs, their libraries, and drivers."""

import re
import stat
from pathlib import Path

from tools import Refusal, run

MOUNT_POINTS = ["data", "dev", "proc", "sys"]


def libraries(programs: list[Path]) -> list[Path]:
    listing = "".join(run("ldd", program) for program in programs)
    if re.search(r"lib(a|t|ub)san", listing):
        raise Refusal("the build has sanitizers; name another with BUILD=")
    return sorted({Path(path) for path in re.findall(r"(/\S+) \(0x", listing)})


def stripped(program: Path, scratch: Path) -> bytes:
    """The build's id goes too, since it depends on the build folder's name."""
    copy = scratch / program.name
    run("strip", "--remove-section=.note.gnu.build-id", "-o", copy, program)
    return copy.read_bytes()


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def member(name: str, mode: int, contents: bytes = b"") -> bytes:
    """In cpio's "newc" format, with no inode, owner or date."""
    fields = [0, mode, 0, 0, 1, 0, len(contents), 0, 0, 0, 0, len(name) + 1, 0]
    header = "070701" + "".join(f"{field:08x}" for field in fields)
    return padded(f"{header}{name}\0".encode()) + padded(contents)


def pack(files: dict[str, bytes]) -> bytes:
    folders = {str(folder) for name in files for folder in Path(name).parents[:-1]}
    members = [member(name, stat.S_IFDIR | 0o555) for name in sorted({*folders, *MOUNT_POINTS})]
    members += [member(name, stat.S_IFREG | 0o555, files[name]) for name in sorted(files)]
    return b"".join(members) + member("TRAILER!!!", 0)
