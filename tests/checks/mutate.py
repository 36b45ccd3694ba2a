"""Usage: mutate.py BUILD COUNT SEED [PATTERN]. Plants a leak at a time in a copy of the source,
and counts how many of them the checks catch. PATTERN chooses among all mutants, by name.

A mutant is one object file, linked ahead of the shipped build's libraries. It meets the cheapest
check first, on a short workload that runs its line, and is done with at the first catch."""

import json
import os
import re
import shlex
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

import lines
import probing
from harness import ROOT, Build, Failure, attempt, builds, require, run
from mutations import KINDS, MASKING, PADDING, REFRESH, all_mutants, sample
from source import read_list

EQUIVALENT = "tests/checks/equivalent_mutants.txt"
CHECKS = {
    MASKING: ("trace", "taint"),
    REFRESH: ("positions", "trace", "taint"),
    PADDING: ("transcript", "trace", "taint"),
}
# A check that fails in other words has met a broken program, and has not found the leak.
EVIDENCE = {
    "positions": "shown before|not all the bits|two blocks|generator gives",
    "transcript": "transcripts differ|is no size class",
    "trace": "traces differ",
    "taint": "depends on uninitialised|Use of uninitialised|not marked secret",
}
CAUGHT, SURVIVED, BROKE, SAME, UNCOMPILED = VERDICTS = (
    "caught",
    "survived",
    "broke the program",
    "equivalent",
    "did not compile",
)


@cache
def compile_commands(build):
    commands = json.loads((build.folder / "compile_commands.json").read_text())
    return {re.search(r" -o (\S+)", each["command"])[1]: each for each in commands}


@cache
def link_command(build):
    last = run("ninja", "-C", build.folder, "-t", "commands", build.probe.name).splitlines()[-1]
    return shlex.split(last.removeprefix(": && ").removesuffix(" && :"))


def with_output(words, output):
    place = words.index("-o") + 1
    return [*words[:place], output, *words[place + 1:]]


def make(shipped, mutant, object_names, folder):
    """False if the compiler refuses."""
    copy = folder / mutant.path
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(mutant.text())
    more = ("-I", folder / "src", "-include", ROOT / "tests/checks/mutations.h")
    more += ("-Werror=implicit-function-declaration",)
    objects = [folder / f"{number}.o" for number in range(len(object_names))]
    for name, output in zip(object_names, objects):
        compiler, *words = (
            copy if word == str(ROOT / mutant.path) else word
            for word in shlex.split(compile_commands(shipped)[name]["command"])
            if word != "-Werror"
        )
        if attempt(compiler, *more, *with_output(words, output)).returncode != 0:
            return False
    probe = Build("mutant", folder).probe
    probe.parent.mkdir(parents=True, exist_ok=True)
    linker, *words = with_output(link_command(shipped), probe)
    run(linker, *objects, *words, cwd=shipped.folder)
    return True


@cache
def cost(shipped, workload):
    return sum(by_object.total() for by_object in lines.counts(shipped, workload).values())


def statement_runs(shipped, workload, mutant):
    """By object file. gcov counts some lines of a statement with an earlier one."""
    counted = lines.counts(shipped, workload)
    earlier = ((mutant.path, line) for line in range(mutant.line, 0, -1))
    return next((counted[place] for place in earlier if place in counted), Counter())


def judge(shipped, mutant):
    """Returns the verdict, and what led to it."""
    reasons = {" | ".join(row[:3]): row[3] for row in read_list(ROOT / EQUIVALENT)}
    if mutant.name in reasons:
        return SAME, reasons[mutant.name]
    workloads = probing.listed(shipped, "workload")
    runs = {workload: statement_runs(shipped, workload, mutant) for workload in workloads}
    by_object = sum(runs.values(), Counter())
    if not by_object:
        return SURVIVED, "no workload runs it"
    object_name = by_object.most_common(1)[0][0]
    reaching = [workload for workload in runs if runs[workload][object_name]]
    cheapest = min(reaching, key=partial(cost, shipped))
    busiest = max(reaching, key=lambda workload: runs[workload][object_name])

    # A header is changed for the object that runs it most, and only in the end for all.
    stages = {cheapest: [object_name], busiest: [object_name]}
    stages["all"] = [name for name, _ in by_object.most_common()]
    play = partial(probing.run_probe, is_hasty=True)
    backend, built, complaint = lines.backend_of(shipped), None, None
    with tempfile.TemporaryDirectory() as folder:
        for workload, objects in stages.items():
            if objects != built and not make(shipped, mutant, objects, Path(folder)):
                return UNCOMPILED, ""
            built = objects
            for check in CHECKS[mutant.kind]:
                try:
                    play(Build("mutant", Path(folder)), backend, check, workload)
                except Failure as failure:
                    if re.search(EVIDENCE[check], str(failure)):
                        return CAUGHT, f"{check} {workload}"
                    complaint = complaint or f"{check} {workload}: {str(failure).splitlines()[0]}"
    return (BROKE, complaint) if complaint else (SURVIVED, "")


def main(folder, count, seed, pattern=""):
    shipped = builds(Path(folder).resolve())[0]
    shipped.make(shipped.probe.name)
    every = list(all_mutants())
    chosen = sample([each for each in every if re.search(pattern, each.name)], int(count), seed)
    lines.counting_build(shipped)
    tally = Counter()
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(partial(cost, shipped), probing.listed(shipped, "workload")))
        for mutant, (verdict, cause) in zip(chosen, pool.map(partial(judge, shipped), chosen)):
            tally[mutant.kind, verdict] += 1
            print(f"{verdict:18}{mutant.name}  (line {mutant.line}; {cause})", flush=True)

    print("\n| Kind | Sites | Sampled | " + " | ".join(map(str.capitalize, VERDICTS)) + " |")
    print("|---" * (3 + len(VERDICTS)) + "|")
    for kind in KINDS:
        sizes = [sum(each.kind == kind for each in mutants) for mutants in (every, chosen)]
        cells = (*sizes, *(tally[kind, verdict] for verdict in VERDICTS))
        print(f"| {kind.capitalize()} | " + " | ".join(f"{cell:,}" for cell in cells) + " |")
    caught, survived = (sum(tally[kind, each] for kind in KINDS) for each in (CAUGHT, SURVIVED))
    print(f"\n{caught} of {caught + survived} caught")
    require(caught > 0, "no mutant was caught")
    require(not survived, f"Mend the checks, or say in {EQUIVALENT} why a survivor leaks nothing.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except Failure as failure:
        sys.exit(str(failure))
