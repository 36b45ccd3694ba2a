"""The checks that the probe makes, and the leaky variants that each must catch."""

import os
import re
import tempfile
from functools import cache, partial

from harness import Skipped, attempt, require, require_caught, run
from labels import labels_in_code

# Valgrind cannot run AVX-512.
METHODS = (("taint", "portable"), ("taint", "avx2"), ("trace", "avx512"))
SECOND_OPINIONS = (("trace", "portable"), ("trace", "avx2"))
APART = (("trace", "avx512"), ("taint", "avx2"))
VALGRIND = (
    "valgrind",
    "--quiet",
    "--error-exitcode=1",
    "--default-suppressions=no",
    # Or it merges two branches in a row, and forgives the first if the second decides.
    "--vex-guest-chase=no",
)
HASTY_SECONDS = 90
DISTRIBUTIONS = (
    "pages",
    "position-map",
    "snapshot",
    "log",
    "exact-scans",
    "reads-of-points",
    "writes",
    "snapshot-of-points",
)
ANSWERS = ("a total", "windows", "flag 1", "flag 2", "flag 4", "flag 8")
POINTS = (
    "ascending",
    "descending",
    "for the owner",
    "for a guest",
    "with a gap",
    "with more to come",
    "denied",
)
LAYOUTS = ("a shared leaf", "a full leaf", "a leaf with room", "a divided cell", "a dense interval")
TRIES = ("stops short", "finishes")
ORAM_EVENTS = ("growth", "split", "shrinking", "read ahead of an image")

BRANCH = "Conditional jump or move depends on uninitialised"
LEAKS = (
    ("taint", "brief", "secret-branch", BRANCH),
    ("taint", "brief", "secret-index", "Use of uninitialised value"),
    ("taint", "brief", "unpadded-range", BRANCH),
    ("taint", "brief", "unmarked-secrets", "not marked secret"),
    ("taint", "brief-points", "unpadded-walk", BRANCH),
    ("trace", "brief-points", "unpadded-walk", "differ in the branch"),
    ("trace", "brief", "secret-branch", "differ in the branch"),
    ("trace", "brief", "secret-index", "differ in an address or operand"),
    ("trace", "brief", "secret-division", "differ in an address or operand"),
    ("trace", "brief", "secret-count", "differ in an address or operand"),
    ("trace", "brief", "secret-mask", "differ in an address or operand"),
    ("trace", "brief", "unpadded-range", "differ in the branch"),
    ("distribution", "pages", "dummy-path", "the leaves are not random"),
    ("distribution", "pages", "unpadded-range", "the numbers of leaves differ"),
    ("distribution", "snapshot", "restored-leaves", "the repeats of another run"),
    ("distribution", "reads-of-points", "dummy-path", "the leaves are not random"),
    ("distribution", "reads-of-points", "unpadded-walk", "the numbers of leaves differ"),
    ("distribution", "writes", "dummy-path", "the leaves are not random"),
    ("distribution", "writes", "unpadded-walk", "the numbers of leaves differ"),
    ("distribution", "snapshot-of-points", "restored-leaves", "the repeats of another run"),
    ("distribution", "pages", "narrow-dummies", "from a bit"),
    ("distribution", "pages", "stuck-bit", "from a bit (27)"),
    ("positions", "brief", "narrow-dummies", "not all the bits"),
    ("positions", "brief", "stale-positions", "shown before"),
    ("positions", "restores", "restored-leaves", "shown before"),
    ("transcript", "brief-points", "unpadded-walk", "the transcripts differ"),
    ("transcript", "brief", "unpadded-range", "the transcripts differ"),
    ("transcript", "brief", "unpadded-reply", "the transcripts differ"),
)


def lines_after(word, text):
    return re.findall(f"^{word} (.*)$", text, re.MULTILINE)


@cache
def listed(build, word):
    return lines_after(word, run(build.probe, "list"))


def name_block(match):
    place = run("addr2line", "--functions", "--inlines", "--pretty-print", "-e", *match.groups())
    return match[0] if place.startswith("??") else place.rstrip()


def run_probe(build, backend, check, *words, is_hasty=False):
    """With no back end, the best one. A hasty run ends at its first error, or if it hangs."""
    if backend and backend not in listed(build, "backend"):
        raise Skipped(f"this processor lacks {backend}")
    launcher = VALGRIND if check == "taint" else ()
    if is_hasty:
        launcher += ("--exit-on-first-error=yes",) * bool(launcher)
        launcher = ("prlimit", f"--cpu={HASTY_SECONDS}", *launcher)
    environment = os.environ | {"TIMECLAVE_BACKEND": backend, "VALGRIND_OPTS": ""}
    with tempfile.TemporaryDirectory() as folder:
        done = attempt(*launcher, build.probe, check, *words, cwd=folder, env=environment)
    complaint = re.sub(r"^block (\S+) (\S+)$", name_block, done.stderr, flags=re.MULTILINE)
    require(done.returncode == 0, complaint or f"the probe ended with status {done.returncode}")
    return done.stdout


probe = cache(run_probe)


def check_with_probe(*arguments):
    return "; ".join(lines_after("note", probe(*arguments)))


def check_coverage(build, workloads):
    """A label counts only if what it declassified was marked secret."""
    outputs = "".join(probe(build, "portable", "taint", workload) for workload in workloads)
    wanted = {f"request {kind}" for kind in listed(build, "request")}
    wanted |= {f"label {label}" for label in labels_in_code()}
    wanted |= {f"answer with {answer}" for answer in ANSWERS}
    wanted |= {f"points {answer}" for answer in POINTS}
    wanted |= {f"layout with {layout}" for layout in LAYOUTS}
    wanted |= {f"try that {outcome}" for outcome in TRIES}
    wanted |= {f"ORAM's {event}" for event in ORAM_EVENTS}
    missing = sorted(wanted - set(outputs.splitlines()))
    require(not missing, f"no workload in tests/checks/workloads.c covers: {', '.join(missing)}")
    return f"{len(listed(build, 'request'))} kinds of request, {len(labels_in_code())} labels"


def checks(builds):
    shipped = builds[0]
    workloads = listed(shipped, "workload")
    for build in builds:
        for check, backend in METHODS + (SECOND_OPINIONS if build == shipped else ()):
            # Most of a run goes into translating the code, so one process plays all it can. Those
            # that stay apart are for trying one workload.
            is_apart = build == shipped and (check, backend) in APART
            for workload in workloads if is_apart else ["all"]:
                name = f"{check} {build.name} {backend} {workload}"
                yield name, partial(check_with_probe, build, backend, check, workload)
    yield "coverage", partial(check_coverage, shipped, ["all"])

    for check, cases in (
        ("distribution", DISTRIBUTIONS),
        ("positions", workloads),
        ("transcript", workloads),
        ("overflow", ("in-place",)),
    ):
        for case in cases:
            yield f"{check} {case}", partial(check_with_probe, shipped, "", check, case)

    for check, case, leak, evidence in LEAKS:
        backend = "portable" if check == "taint" else "avx512" if leak == "secret-mask" else ""
        leaky = partial(probe, shipped, backend, check, case, leak)
        yield f"{check} {case} catches {leak}", partial(require_caught, leaky, evidence)
    too_little = partial(check_coverage, shipped, ["brief"])
    yield "coverage catches a gap", partial(require_caught, too_little, "no workload")
