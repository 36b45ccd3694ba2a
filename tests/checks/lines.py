"""Measures which lines the taint workloads run, in a build that counts them.

Every line of src/trusted and src/common is taken to handle secrets, but for the code in
public_code.txt, and for statements that only report a failure in constant words. Each function that
has lines which no workload runs must be named in unreached_code.txt."""

import json
import os
import re
import tempfile
from collections import Counter, defaultdict
from functools import cache, partial
from pathlib import Path

from harness import ROOT, Build, require, require_caught, run
from source import read_list, sources

LEAST_SHARE = 0.95
PUBLIC = "tests/checks/public_code.txt"
UNREACHED = "tests/checks/unreached_code.txt"
# Optimised, gcov calls lines unreached that have run.
OPTIONS = (
    "-DCMAKE_C_COMPILER=gcc",
    "-DTC_OPTIMIZE=-O0",
    "-DCMAKE_C_FLAGS=--coverage -fprofile-update=single",
)
CONSTANT = re.compile(r'\s*(error|(\s*("[^"]*"|[A-Z][A-Z0-9_]*))+)\s*')


@cache
def counting_build(shipped):
    build = Build("lines", shipped.folder / "checks/lines", OPTIONS)
    build.make(build.probe.name)
    return build


@cache
def backend_of(build):
    """One stands for all three, which share their source."""
    return "avx2" if "backend avx2" in run(build.probe, "list") else "portable"


@cache
def counts(shipped, workload):
    """How often each line ran: by source and line, and then by object file."""
    build = counting_build(shipped)
    backend = backend_of(build)
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"TIMECLAVE_BACKEND": backend, "GCOV_PREFIX": folder}
        run(build.probe, "play", workload, cwd=folder, env=environment)
        copy = Path(folder + str(build.folder))
        notes = []
        for command in json.loads((build.folder / "compile_commands.json").read_text()):
            output = re.search(r" -o (src/(?:trusted|common)/\S+)\.o ", command["command"])
            other_backend = re.search(f"TC_SIMD_BACKEND=(?!{backend})", command["command"])
            if output and not other_backend and (build.folder / f"{output[1]}.gcno").exists():
                notes.append(f"{output[1]}.gcno")
                (copy / notes[-1]).parent.mkdir(parents=True, exist_ok=True)
                (copy / notes[-1]).symlink_to(build.folder / notes[-1])
        reports = run("gcov", "--json-format", "--stdout", *notes, cwd=copy)
    found = defaultdict(Counter)
    for report in map(json.loads, reports.splitlines()):
        name = re.sub(r"\.gc(no|da)$", ".o", report["data_file"])
        for file in report["files"]:
            path = re.search(r"src/(trusted|common)/.*", file["file"])
            for line in file["lines"] if path else ():
                found[path[0], line["line_number"]][name] += abs(line["count"])
    return dict(found)


@cache
def enclave_sources():
    return {source.path: source for source in sources("src/trusted", "src/common")}


@cache
def public_code():
    return set(read_list(ROOT / PUBLIC))


def is_public(path, function):
    name = path.removeprefix("src/")
    return bool({(name, function), (name, "*"), (f"{Path(name).parent}/", "*")} & public_code())


@cache
def constant_failures(source):
    lines = set()
    for call in re.finditer(r"^ *(return )?tc_(fail|panic)\(", source.code, re.MULTILINE):
        spans, end = source.arguments(call.end() - 1)
        if all(CONSTANT.fullmatch(source.code[start:stop]) for start, stop in spans):
            lines |= set(range(source.line_at(call.start()), source.line_at(end) + 1))
    return lines


def stale_rows(listing):
    for name, function, *_ in read_list(ROOT / listing):
        source = enclave_sources().get("src/" + name)
        names = [each.name for each in source.functions] if source else []
        exists = (ROOT / "src" / name).exists() if function == "*" else function in names
        if not exists:
            yield f"Remove from {listing}, since the code is gone: {name} | {function}"


def check_lines(shipped, workload="all"):
    measured = counts(shipped, workload)
    total, missed = 0, defaultdict(list)
    for (path, line), by_object in sorted(measured.items()):
        source = enclave_sources()[path]
        function = source.function_of_line(line)
        if not is_public(path, function) and line not in constant_failures(source):
            total += 1
            if by_object.total() == 0:
                missed[path.removeprefix("src/"), function].append(line)

    reached = total - sum(map(len, missed.values()))
    figure = f"{reached} of {total} lines that handle secrets, {reached / total:.1%}"
    allowed = {(name, function): int(most) for name, function, most in read_list(ROOT / UNREACHED)}
    unlisted = [
        f"{' | '.join(place)} | {len(lines)}  # at {', '.join(map(str, lines))}"
        for place, lines in missed.items()
        if len(lines) > allowed.get(place, 0)
    ]
    complaints = [*stale_rows(PUBLIC), *stale_rows(UNREACHED)]
    if reached < LEAST_SHARE * total:
        complaints.append(f"That is less than {LEAST_SHARE:.0%}.")
    if unlisted:
        complaints += [f"Run these from a workload, or else put them in {UNREACHED}:", *unlisted]
    require(not complaints, "\n".join([f"The workloads run {figure}.", *complaints]))
    of_all = sum(by_object.total() > 0 for by_object in measured.values()) / len(measured)
    return f"{figure}; {of_all:.1%} of all {len(measured)}"


def check_both(shipped):
    """In one check, because they share a build."""
    figure = check_lines(shipped)
    require_caught(partial(check_lines, shipped, "brief"), "trusted/replica/replica.c")
    return figure + "; it catches a short workload"


def checks(shipped):
    yield "lines", partial(check_both, shipped)
