"""Scans the whole of timeclave-enclave for instructions whose time or addresses depend on their
operands in ways that Valgrind does not report."""

import re
import tempfile
from functools import partial
from pathlib import Path

from harness import require, require_caught, run

# Each kind's pattern over Intel syntax, and examples that it must find.
KINDS = {
    "integer division": (r"i?div ", "div rcx", "idiv dword ptr [rdi]"),
    "float division": (r"v?div[sp][sdh] ", "divsd xmm0, xmm1", "vdivpd zmm0, zmm1, zmm2"),
    "square root": (r"v?sqrt", "sqrtsd xmm0, xmm1", "vsqrtpd zmm0, zmm1"),
    "gather or scatter": (
        r"vp?(gather|scatter)",
        "vpgatherqq ymm0, [rdi + ymm1], ymm2",
        "vpscatterqq [rdi + zmm1]{k1}, zmm0",
    ),
    "masked access": (
        r"v?p?maskmov|(?=.*\{k[1-7]\}).*(\[|PTR)",
        "vpmaskmovq ymm0, ymm1, [rdi]",
        "vmovdqu64 [rdi]{k1}, zmm0",
        "vpaddq zmm0{k1}, zmm1, [rdi]",
    ),
    "x87": (r"f[a-z0-9]+\b(?<!\bfs)", "fsqrt", "fld qword ptr [rdi]"),
    "bit deposit": (r"(pdep|pext) ", "pdep rax, rbx, rcx"),
    "repeated comparison": (r"repn?[ez] (cmps|scas)", "repe cmpsb", "repne scasb"),
}

# The uses on public values, by the function in whose source each lies.
SETTINGS = "checks a store's settings, which are public"
PUBLIC_USES = {
    ("integer division", "tc_tier_spans_all_time"): SETTINGS,
    ("integer division", "tiers_are_sound"): SETTINGS,
}


def findings(program):
    listing = run("objdump", "--disassemble", "--no-show-raw-insn", "-M", "intel", program)
    patterns = {kind: re.compile(pattern) for kind, (pattern, *_) in KINDS.items()}
    for address, text in re.findall(r"^ *([0-9a-f]+):\t([^#\n]*)", listing, re.MULTILINE):
        for kind, pattern in patterns.items():
            if pattern.match(text):
                function, line = run("addr2line", "-f", "-e", program, address).splitlines()
                yield kind, function, f"{kind} in {function}, {line}: {text.strip()}"


def check_instructions(program):
    found = list(findings(program))
    unjustified = [text for kind, function, text in found if (kind, function) not in PUBLIC_USES]
    require(not unjustified, "\n".join(unjustified))
    require("libm.so" not in run("objdump", "-p", program), "it calls the maths library")
    return f"{len(found)} public uses"


def check_examples():
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "example.o"
        for kind, (_, *examples) in KINDS.items():
            for example in examples:
                run("as", "-o", program, input=f".intel_syntax noprefix\n{example}\n")
                require_caught(partial(check_instructions, program), kind)


def check_no_variants(*programs):
    for program in programs:
        require("__wrap_" not in run("nm", program), f"{program} holds a test's variant")


def checks(builds):
    for build in builds:
        yield f"instructions {build.name}", partial(check_instructions, build.enclave)
    yield "instructions catches each kind", check_examples
    shipped = builds[0]
    programs = (shipped.enclave, shipped.folder / "timeclave")
    yield "variants are not shipped", partial(check_no_variants, *programs)
    leaky = partial(check_no_variants, shipped.probe)
    yield "variants catches the probe", partial(require_caught, leaky, "a test's variant")
