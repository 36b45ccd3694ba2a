"""What the checks share: the builds, and how to pass, fail and run a program."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TIMEOUT_SECONDS = 900


class Failure(Exception):
    pass


class Skipped(Exception):
    pass


def require(condition, complaint):
    if not condition:
        raise Failure(complaint)


def attempt(*words, **options):
    return subprocess.run(
        list(map(str, words)), capture_output=True, text=True, timeout=TIMEOUT_SECONDS, **options
    )


def run(*words, **options):
    done = attempt(*words, **options)
    require(done.returncode == 0, f"{words[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def require_caught(check, evidence):
    """Passes if `check` fails, and for the right reason."""
    try:
        check()
    except Failure as failure:
        require(evidence in str(failure), f"it failed without saying '{evidence}':\n{failure}")
    else:
        raise Failure("the leak was not caught")


@dataclass(frozen=True)
class Build:
    name: str
    folder: Path
    options: tuple = ()

    @property
    def probe(self):
        return self.folder / "tests/bin/oblivious-probe"

    @property
    def enclave(self):
        return self.folder / "timeclave-enclave"

    def make(self, *targets):
        if self.options:
            run("cmake", "-S", ROOT, "-B", self.folder, "-G", "Ninja", *self.options)
        run("cmake", "--build", self.folder, "--target", *targets, "--", "--quiet")


def builds(shipped):
    """The build that ships, which is gcc -O2 by default, and the other three."""
    found = [Build("shipped", shipped)]
    for compiler, level in (("gcc", "-O3"), ("clang", "-O2"), ("clang", "-O3")):
        options = (f"-DCMAKE_C_COMPILER={compiler}", f"-DTC_OPTIMIZE={level}")
        found.append(Build(compiler + level, shipped / "checks" / (compiler + level), options))
    return found
