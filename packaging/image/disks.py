"""The boot disk and the empty data disk. Every identifier and date in them is fixed."""

from pathlib import Path

from tools import run

# Google imports whole GiB. The files are sparse.
DISK_BYTES = 1 << 30
SECTOR_BYTES = 512
PARTITION_START = 2048
PARTITION_SECTORS = 1 << 18
PARTITIONS = f"""label: gpt
label-id: 6f1d0c52-7a0e-4c1b-9d53-54494d450001
start={PARTITION_START}, size={PARTITION_SECTORS}, type=uefi, \
uuid=6f1d0c52-7a0e-4c1b-9d53-54494d450002
"""
DATA_UUID = "6f1d0c52-7a0e-4c1b-9d53-54494d450003"
# With meta_bg and 64bit it can grow to any size while mounted.
DATA_FEATURES = (
    "none,has_journal,extent,filetype,sparse_super,large_file,huge_file,flex_bg,meta_bg,64bit,"
    "metadata_csum"
)


def make_blank(path: Path) -> None:
    with path.open("wb") as disk:
        disk.truncate(DISK_BYTES)


def make_boot_disk(path: Path, program: Path) -> None:
    make_blank(path)
    run("sfdisk", "--no-reread", "--no-tell-kernel", path, given=PARTITIONS)
    volume = ["-i", f"{path.name}@@{PARTITION_START * SECTOR_BYTES}"]
    shape = ["-F", "-T", str(PARTITION_SECTORS), "-h", "64", "-s", "32", "-c", "1", "-N", "1"]
    run("mformat", *volume, *shape, "::", folder=path.parent)
    run("mmd", *volume, "::EFI", "::EFI/BOOT", folder=path.parent)
    run("mcopy", *volume, program, "::EFI/BOOT/BOOTX64.EFI", folder=path.parent)


def make_data_disk(path: Path) -> None:
    make_blank(path)
    shape = ["-b", "4096", "-I", "256", "-N", "128", "-m", "0", "-J", "size=32"]
    # Left to itself, mke2fs writes what it learns of the builder's own file system.
    choices = f"hash_seed={DATA_UUID},nodiscard,lazy_itable_init=0,lazy_journal_init=1"
    run("mke2fs", "-qF", "-O", DATA_FEATURES, *shape, "-U", DATA_UUID, "-E", choices, path)
