"""Usage: run.py BUILD [PATTERN]. Runs the checks of obliviousness whose names match."""

import os
import re
import sys
import textwrap
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import harness
import instructions
import labels
import lines
import probing
import system_calls
import timing

SHOWN_LINES = 120


def judge(check):
    try:
        return "passed", check() or ""
    except harness.Skipped as reason:
        return "skipped", str(reason)
    except harness.Failure as failure:
        return "failed", "\n".join(str(failure).splitlines()[:SHOWN_LINES])


def main(folder, pattern=""):
    builds = harness.builds(Path(folder).resolve())
    print("building shipped", flush=True)
    builds[0].make("oblivious-probe", "timeclave-enclave", "timeclave")
    every = [
        *labels.checks(),
        *lines.checks(builds[0]),
        *instructions.checks(builds),
        *system_calls.checks(builds[0]),
        *timing.checks(builds[0]),
        *probing.checks(builds),
    ]
    chosen = {name: check for name, check in every if re.search(pattern, name)}
    for build in builds[1:]:
        if any(build.name in name for name in chosen):
            print("building", build.name, flush=True)
            build.make("oblivious-probe", "timeclave-enclave")

    tally = Counter()
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for name, (verdict, text) in zip(chosen, pool.map(judge, chosen.values())):
            tally[verdict] += 1
            detail = ":\n" + textwrap.indent(text, "    ") if verdict == "failed" else f" ({text})"
            print(f"{verdict:8}{name}{detail if text else ''}", flush=True)
    if tally["skipped"]:
        print(f"{tally['skipped']} skipped")
    print(f"{tally['passed']} passed, {tally['failed']} failed")
    return 1 if tally["failed"] or not tally["passed"] else 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except harness.Failure as failure:
        sys.exit(f"{failure}\n0 passed, 1 failed")
