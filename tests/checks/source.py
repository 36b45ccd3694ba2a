"""Reads the C source by the layout that clang-format gives it."""

import re
from dataclasses import dataclass

from harness import ROOT

COMMENT_OR_TEXT = re.compile(r"/\*.*?\*/|\"(?:\\.|[^\"\\\n])*\"|'(?:\\.|[^'\\\n])+'", re.DOTALL)
DEFINITION = re.compile(r"^\w[^;{}#]*?\b(?!__attribute__|TC_)(\w+)\([^;{}]*\)\n\{\n", re.MULTILINE)
OUTSIDE = "(no function)"


def blanked(text):
    """With spaces in place of comments and of what literals hold, so that offsets stay."""

    def blank(match):
        spaces = re.sub(r"[^\n]", " ", match[0])
        return spaces if match[0].startswith("/") else match[0][0] + spaces[2:] + match[0][0]

    return COMMENT_OR_TEXT.sub(blank, text)


@dataclass(frozen=True)
class Function:
    name: str
    start: int
    body: int
    end: int


class Source:
    def __init__(self, path, text=None):
        self.path = str(path)
        self.text = (ROOT / path).read_text() if text is None else text
        self.code = blanked(self.text)
        self.line_starts = [0, *(end.end() for end in re.finditer("\n", self.text))]
        self.functions = [
            Function(found[1], found.start(), found.end(), self.code.find("\n}", found.end() - 1))
            for found in DEFINITION.finditer(self.code)
        ]

    def line_at(self, offset):
        return self.code.count("\n", 0, offset) + 1

    def function_at(self, offset):
        inside = (each.name for each in self.functions if each.start <= offset <= each.end + 1)
        return next(inside, OUTSIDE)

    def function_of_line(self, line):
        return self.function_at(self.line_starts[line - 1])

    def arguments(self, opening):
        """The spans of the arguments of the call whose parenthesis opens here, and its end."""
        spans, depth, start = [], 0, opening + 1
        for offset in range(opening, len(self.code)):
            sign = self.code[offset]
            depth += (sign in "([{") - (sign in ")]}")
            if depth == 0 or (depth == 1 and sign == ","):
                spans.append((start, offset))
                start = offset + 1
            if depth == 0:
                return spans, start
        raise ValueError(f"{self.path}:{self.line_at(opening)}: the call does not end")


def sources(*folders):
    paths = (path for folder in folders for path in (ROOT / folder).glob("**/*.[ch]"))
    return [Source(path.relative_to(ROOT)) for path in sorted(paths)]


def read_list(path):
    """The rows of a list whose columns are parted by |. A # begins a comment."""
    lines = (line.partition("#")[0].strip() for line in path.read_text().splitlines())
    return [tuple(line.split(" | ")) for line in lines if line]
