"""The guest's kernel, from a Debian package. It is unpacked and never installed, since installing
it would change how the builder's own machine boots."""

import lzma
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tools import Refusal, run

# Each option's allowed values: built in, or a module that the image loads.
NEEDS = {
    "give TDX quotes": {"INTEL_TDX_GUEST": "y", "TDX_GUEST_DRIVER": "ym", "TSM_REPORTS": "ym"},
    "use Google's network card": {"GVE": "ym"},
    "mount the data disk": {"BLK_DEV_NVME": "y", "EXT4_FS": "y"},
    "boot from EFI": {"EFI_STUB": "y"},
    "leave out ACPI's interpreter": {"KALLSYMS": "y"},
}


@dataclass
class Kernel:
    package: str
    root: Path

    def find(self, pattern: str) -> Path:
        found = list(self.root.glob(pattern))
        if len(found) != 1:
            raise Refusal(f"{self.package} has {len(found)} files like {pattern}, and not one")
        return found[0]

    def check(self) -> None:
        text = self.find("boot/config-*").read_text()
        config = dict(re.findall(r"^CONFIG_(\w+)=([ym])$", text, re.MULTILINE))
        for ability, options in NEEDS.items():
            lacking = [name for name in options if config.get(name, "n") not in options[name]]
            if lacking:
                names = ", ".join(f"CONFIG_{name}" for name in lacking)
                raise Refusal(f"{self.package} cannot {ability}: it lacks {names}")

    def modules(self, names: list[str]) -> dict[str, bytes]:
        """Those that are not built in, each after the ones that it needs."""
        built_in = self.find("**/modules.builtin").read_text().split()
        loaded: dict[str, bytes] = {}
        for name in names:
            if any(Path(path).stem == name for path in built_in):
                continue
            path = self.find(f"**/{name}.ko*")
            code = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
            needs = re.search(rb"\0depends=([^\0]*)", code)
            if needs is None:
                raise Refusal(f"{path.name} in {self.package} is no plain or xz-compressed module")
            loaded |= self.modules(re.findall(r"[^,]+", needs[1].decode())) | {name: code}
        return loaded


def download(name: str, cache: Path) -> Path:
    """Given a metapackage, takes the kernel that it stands for today."""
    about = run("apt-cache", "show", "--no-all-versions", name)
    if actual := re.search(r"^Depends: (linux-image-\S+)", about, re.MULTILINE):
        return download(actual[1], cache)
    version = re.search(r"^Version: (\S+)", about, re.MULTILINE)
    if version is None:
        raise Refusal(f"apt has no package {name}")
    path = cache / f"{name.split('=')[0]}_{version[1]}_amd64.deb"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        run("apt-get", "download", name, folder=cache)
    return path


def fetch(name: str, cache: Path) -> Path:
    try:
        return download(name, cache)
    except Refusal:
        # Debian withdraws old kernels, so apt's lists may name one that is gone.
        subprocess.run(([] if os.getuid() == 0 else ["sudo"]) + ["apt-get", "update", "-qq"])
        return download(name, cache)


def unpack(source: str, cache: Path) -> Kernel:
    """`source` is a package's name or its file."""
    package = Path(source) if source.endswith(".deb") else fetch(source, cache)
    name = run("dpkg-deb", "--show", "--showformat=${Package}=${Version}", package)
    kernel = Kernel(name, cache / name)
    if not kernel.root.exists():
        partial = cache / "partial"
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        run("dpkg-deb", "--extract", package, partial)
        partial.rename(kernel.root)
    return kernel
