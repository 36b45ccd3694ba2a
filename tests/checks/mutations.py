"""Finds the places where the enclave's source masks, refreshes or pads, and how to undo each."""

import hashlib
import re
from collections import Counter
from dataclasses import dataclass

from lines import enclave_sources, is_public

MASKING, REFRESH, PADDING = KINDS = ("masking", "refresh", "padding")

# A call of one of these functions is handed to the macro, in mutations.h.
CALLS = (
    (
        MASKING,
        "BRANCHING_COMPARISON",
        "tc_less|tc_less_signed|tc_greater|tc_equal|tc_nonzero|tc_mask_of|tc_bytes_equal",
    ),
    (MASKING, "BRANCHING_SELECT", "tc_select|tc_select_signed|tc_copy_if|tc_swap_if"),
    (MASKING, "BRANCHING_LANES", "lanes_select|lanes_unless|lanes_pick"),
    (REFRESH, "STALE_WORDS", "tc_random_words"),
    (REFRESH, "NARROW_WORDS", "tc_random_words"),
    (REFRESH, "STALE_POSITION", "tc_fresh_position|tc_position_from"),
    (REFRESH, "NARROW_POSITION", "tc_fresh_position|tc_position_from"),
    (REFRESH, "LEFT_OUT", "tc_random_map"),
    (REFRESH, "FIXED_KEY", "tc_random_init"),
    (PADDING, "UNPADDED", "tc_size_class|tc_oram_capacity_for"),
    (PADDING, "NO_DUMMY_TAKE", "tc_oram_take"),
    (PADDING, "NO_DUMMY_INSERT", "tc_oram_insert"),
    (PADDING, "NO_SCAN", "tc_array_access|tc_array_read"),
)


@dataclass(frozen=True)
class Mutant:
    kind: str
    rule: str
    path: str
    function: str
    ordinal: int  # among the function's mutants by this rule
    start: int
    end: int
    replacement: str

    @property
    def name(self):
        return f"{self.path.removeprefix('src/')} | {self.function} | {self.rule} {self.ordinal}"

    @property
    def line(self):
        return enclave_sources()[self.path].line_at(self.start)

    def text(self):
        original = enclave_sources()[self.path].text
        return original[: self.start] + self.replacement + original[self.end:]


def edits_in(body):
    """Each as a kind, a rule, a match and its replacement."""
    for kind, macro, functions in CALLS:
        for call in re.finditer(rf"\b({functions})\(", body):
            yield kind, macro, call, f"{macro}({call[1]}, "
    for name in set(re.findall(r"\btc_mask (\w+)", body)):
        for use in re.finditer(rf"(&=? ~?){name}\b(?![\[(.-])", body):
            yield MASKING, "BRANCHING_MASK", use, f"{use[1]}BRANCHING_MASK({name})"
    for use in re.finditer(r"(?<=\w)(\.|->)next_position\b(?! =)", body):
        yield REFRESH, "SHOWN_POSITION", use, f"{use[1]}position"
    # A question that is asked at each doubling is asked at each step.
    for doubling in re.finditer(r"\*= 2\b", body) if "tc_declassify" in body else ():
        yield PADDING, "NO_DOUBLING", doubling, "+= 1"


def all_mutants():
    for source in enclave_sources().values():
        for function in source.functions:
            if is_public(source.path, function.name) or "/lanes_" in source.path:
                continue
            numbers = Counter()
            edits = edits_in(source.code[function.start: function.end])
            for kind, rule, match, replacement in sorted(edits, key=lambda edit: edit[2].start()):
                start, end = (function.start + offset for offset in match.span())
                if start >= function.body:
                    numbers[rule] += 1
                    place = (source.path, function.name, numbers[rule], start, end)
                    yield Mutant(kind, rule, *place, replacement)


def sample(mutants, count, seed):
    """The kinds take turns, so the rare ones are all in. Edits elsewhere leave the draw alone."""
    mutants = sorted(mutants, key=lambda m: hashlib.sha256(f"{seed} {m.name}".encode()).digest())
    ranks, turns = Counter(), {}
    for mutant in mutants:
        ranks[mutant.kind] += 1
        turns[mutant] = ranks[mutant.kind]
    return sorted(mutants, key=turns.get)[:count]
