"""Keeps the table of declassifications in docs/security.md equal to the code's."""

import re
from functools import partial

from harness import ROOT, require, require_caught

MANUAL = ROOT / "docs/security.md"
# The comment that says why it is safe lies no further above the call.
COMMENT_LINES = 4


def sources():
    paths = sorted(ROOT.glob("src/**/*.[ch]"))
    return {path.relative_to(ROOT): path.read_text() for path in paths if path.stem != "secret"}


def labels_in(path, text):
    require("VALGRIND_" not in text, f"{path} goes around tc_declassify")
    for call in re.finditer(r'\btc_declassify(?:_word|_mask)?\b(?:\(\s*"([^"]+)",)?', text):
        before = text[: call.start()].split("\n")
        place = f"{path}:{len(before)}"
        require(call[1], f"{place}: the label is not a string literal")
        comment = "\n".join(before[-1 - COMMENT_LINES:])
        require("/* Safe" in comment, f"{place}: no comment that begins 'Safe' says why it is")
        yield call[1]


def labels_in_code(more_sources=None):
    files = sources() | (more_sources or {})
    return {label for path, text in files.items() for label in labels_in(path, text)}


def check_labels(more_sources=None):
    section = MANUAL.read_text().split("\n## Declassifications\n")[1].split("\n## ")[0]
    documented = set(re.findall(r"^\| `([^`]+)` \|", section, re.MULTILINE))
    used = labels_in_code(more_sources)
    require(used <= documented, f"docs/security.md does not list {sorted(used - documented)}")
    require(documented <= used, f"the code does not use {sorted(documented - used)}")
    return f"{len(used)} labels"


def checks():
    yield "labels", check_labels
    for name, text, evidence in (
        ("an unlisted label", '/* Safe. */ tc_declassify("new", x, 1);', "does not list"),
        ("a missing reason", 'tc_declassify("leaf", x, 1);', "no comment"),
        ("a computed label", "/* Safe. */ tc_declassify(label, x, 1);", "not a string literal"),
    ):
        leaky = partial(check_labels, {"leaky.c": text})
        yield f"labels catches {name}", partial(require_caught, leaky, evidence)
