"""Holds the code's declassifications to the table in docs/security.md and to their pinned sites."""

import re
from collections import Counter
from functools import cache, partial

from harness import ROOT, require, require_caught
from source import Source, read_list, sources

MANUAL = ROOT / "docs/security.md"
PINS = "tests/checks/declassifications.txt"
# The comment that says why it is safe lies no further above the call.
COMMENT_LINES = 4


def sites_in(source):
    require("VALGRIND_" not in source.code, f"{source.path} goes around tc_declassify")
    for call in re.finditer(r"\btc_declassify(?:_word|_mask)?\b", source.code):
        line = source.line_at(call.start())
        label = re.match(r'\(\s*"([^"]+)",', source.text[call.end():])
        require(label, f"{source.path}:{line}: the label is not a string literal")
        comment = source.text[source.line_starts[max(line - 1 - COMMENT_LINES, 0)]: call.start()]
        require(
            "/* Safe" in comment,
            f"{source.path}:{line}: no comment that begins 'Safe' says why it is",
        )
        yield label[1], source.path.removeprefix("src/"), source.function_at(call.start())


@cache
def code():
    return {each.path: each for each in sources("src") if "common/base/secret." not in each.path}


def sites(*changed):
    files = code() | {source.path: source for source in changed}
    return Counter(site for source in files.values() for site in sites_in(source))


def labels_in_code():
    return {label for label, *_ in sites()}


def check_labels(*changed):
    section = MANUAL.read_text().split("\n## Declassifications\n")[1].split("\n## ")[0]
    documented = set(re.findall(r"^\| `([^`]+)` \|", section, re.MULTILINE))
    found = sites(*changed)
    used = {label for label, *_ in found}
    require(used <= documented, f"docs/security.md does not list {sorted(used - documented)}")
    require(documented <= used, f"the code does not use {sorted(documented - used)}")

    pinned = Counter(read_list(ROOT / PINS))
    edits = [f"add:     {' | '.join(site)}" for site in (found - pinned).elements()]
    edits += [f"remove:  {' | '.join(site)}" for site in (pinned - found).elements()]
    require(
        not edits,
        "the declassifications are not where they are pinned. See that each new one reveals only "
        f"what its row of docs/security.md allows, and then change these lines of {PINS}:\n"
        + "\n".join(edits),
    )
    return f"{len(used)} labels at {found.total()} sites"


def check_with(text):
    return check_labels(Source("src/leaky.c", f"void leak(void)\n{{\n{text}\n}}\n"))


def check_with_call_doubled():
    _, path, function = next(site for site in sites() if site[0] == "leaf")
    source = code()["src/" + path]
    body = next(each.body for each in source.functions if each.name == function)
    call = '/* Safe. */ tc_declassify("leaf", &key, 1);\n'
    return check_labels(Source(source.path, source.text[:body] + call + source.text[body:]))


def checks():
    yield "labels", check_labels
    for name, text, evidence in (
        ("an unlisted label", '/* Safe. */ tc_declassify("new", x, 1);', "does not list"),
        ("a missing reason", 'tc_declassify("leaf", x, 1);', "no comment"),
        ("a computed label", "/* Safe. */ tc_declassify(label, x, 1);", "not a string literal"),
        ("a new site", '/* Safe. */ tc_declassify("leaf", x, 1);', "leaf | leaky.c | leak"),
    ):
        yield f"labels catches {name}", partial(require_caught, partial(check_with, text), evidence)
    doubled = partial(require_caught, check_with_call_doubled, "add:     leaf |")
    yield "labels catches a second call at one site", doubled
