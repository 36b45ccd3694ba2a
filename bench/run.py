"""Runs experiments, keeps each one's JSON in BUILD/results, and fills the performance page."""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Callable

import huge_pages
import page
from endtoend import agents, experiment, footprint, points, recovery, sketches, tsbs
from endtoend.client import Failure
from results import Tables

BENCH = Path(__file__).resolve().parent
SCRIPTED: dict[str, Callable[[Path, bool], Tables]] = {
    "http": experiment.run,
    "agents": agents.run,
    "points": points.run,
    "tsbs": tsbs.run,
    "footprint": footprint.run,
    "recovery": recovery.run,
    "sketches": sketches.run,
    "huge-pages": huge_pages.run,
}


def experiment_names() -> list[str]:
    listed = (BENCH / "experiments" / "experiments.def").read_text()
    return [*re.findall(r"^EXPERIMENT\((\w+)", listed, re.MULTILINE), *SCRIPTED]


def describe_machine() -> str:
    processor = Path("/proc/cpuinfo").read_text()
    model, family = (
        re.findall(rf"^{key}\s*: (.*)", processor, re.MULTILINE)[0]
        for key in ("model name", "cpu family")
    )
    gigabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") / 2**30
    kind = "virtual " if " hypervisor" in processor else ""
    return f"{model} (family {family}), {os.cpu_count()} {kind}cores, {gigabytes:.0f} GiB"


def measure(name: str, build: Path, tiny: bool) -> str:
    if name in SCRIPTED:
        return json.dumps({"tables": SCRIPTED[name](build, tiny)}, indent=1)
    words = [str(build / "timeclave-bench"), "--json", name] + (["--tiny"] if tiny else [])
    return subprocess.run(words, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout


def parse_arguments() -> argparse.Namespace:
    names = experiment_names()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="EXPERIMENT", help=", ".join(names))
    parser.add_argument("--build", type=Path, default=BENCH.parent / "build")
    parser.add_argument("--results", type=Path, help="in place of BUILD/results")
    parser.add_argument("--page", type=Path, help="the page to fill; none by default")
    parser.add_argument("--tiny", action="store_true", help="only show that the experiments run")
    parser.add_argument("--reuse", action="store_true", help="read the kept JSON; measure nothing")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in names]:
        parser.error(f"no experiment {unknown[0]!r}; choose from {', '.join(names)}")
    arguments.names = arguments.names or names
    return arguments


def main() -> None:
    arguments = parse_arguments()
    build = arguments.build.resolve()
    folder = arguments.results or build / "results"
    folder.mkdir(exist_ok=True)
    machine = describe_machine()
    for name in arguments.names:
        kept = folder / f"{name}.json"
        start = time.monotonic()
        if not arguments.reuse:
            kept.write_text(measure(name, build, arguments.tiny), encoding="utf-8")
        tables: Tables = json.loads(kept.read_text(encoding="utf-8"))["tables"]
        print(f"== {name} ({time.monotonic() - start:.0f} s)")
        print(*map(page.markdown, tables.values()), sep="\n", flush=True)
        if arguments.page:
            page.fill(arguments.page, tables, f"Measured on {machine}.")


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError, subprocess.CalledProcessError) as failure:
        sys.exit(f"bench: {failure}")
