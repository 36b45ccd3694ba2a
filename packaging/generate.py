"""generate.py BUILD OUT: makes man pages and shell completion from the built programs' --help."""

import gzip
import sys
from pathlib import Path

import completion
from help_text import output_of, read_help
from man_page import man_page

SIMULATOR_PAGE = b".so man1/timeclave-enclave.1\n"


def save(path: Path, contents: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents)


def main(build: Path, out: Path) -> None:
    version = output_of(build, "timeclave", "--version").split()[1]
    programs = [read_help(build, name) for name in ("timeclave", "timeclave-enclave")]
    for program in programs:
        for page in (program, *program.commands):
            text = man_page(page, programs, version).encode()
            save(out / "man" / f"{page.name}.1.gz", gzip.compress(text, mtime=0))
        save(out / "zsh" / f"_{program.name}", completion.zsh(program).encode())
        save(out / "bash" / program.name, completion.bash(program).encode())
    save(out / "man/timeclave-simulator.1.gz", gzip.compress(SIMULATOR_PAGE, mtime=0))


if __name__ == "__main__":
    main(*(Path(word).resolve() for word in sys.argv[1:]))
