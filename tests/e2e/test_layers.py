"""The folders keep the order that docs/architecture.md gives, and the enclave holds no parser."""

import re
import shutil
import subprocess

import pytest

from conftest import BUILD, ROOT

# The embedded channel calls the enclave's request handler directly, and a relay serves an enclave.
EXCEPTIONS = {
    ("owner/client/embedded.c", "trusted/server"),
    ("owner/client/embedded.c", "trusted/storage"),
    ("host/relay/jetstream.h", "trusted/replica"),
    ("owner/cli/commands/relay.c", "host/relay"),
}
ENCLAVE_LIBRARIES = {"c", "m", "ssl", "crypto", "asan", "ubsan", "tsan"}
# It reads whole numbers and an address from its command line, and needs none of these.
C_LIBRARY_PARSERS = re.compile(
    r"(__isoc\d+_)?v?[fs]?scanf|strto(d|f|ld)|atof|strptime|regcomp|fnmatch|iconv|strtok(_r)?"
)


def read_folders():
    """Each side's folders, from the top down."""
    section = (ROOT / "docs/architecture.md").read_text().split("## Folders")[1].split("\n## ")[0]
    return re.findall(r"^\| `(\w+/\w+)`", section, re.MULTILINE)


FOLDERS = read_folders()


def may_include(folder):
    side = folder.split("/")[0]
    order = [each for each in FOLDERS if each.split("/")[0] in ("common", side)]
    return order[: order.index(folder) + 1]


def misplaced_includes(source):
    """(file, folder) for each include that goes against the order."""
    sides = {path.name for path in source.iterdir()}
    found = set()
    for path in source.glob("**/*.[ch]"):
        name = path.relative_to(source)
        for mark, header in re.findall(r'^\s*#\s*include\s*(["<])([^">]+)', path.read_text(), re.M):
            folder = ".." if ".." in header else "/".join(header.split("/")[:2])
            is_ours = mark == '"' or folder.split("/")[0] in sides | {".."}
            if is_ours and folder not in may_include("/".join(name.parts[:2])):
                found.add((str(name), folder))
    return found


def readelf(program, *options):
    return subprocess.check_output(["readelf", "--wide", *options, BUILD / program], text=True)


def foreign_libraries(program):
    return set(re.findall(r"NEEDED.*\[lib(\w+)", readelf(program, "--dynamic"))) - ENCLAVE_LIBRARIES


def foreign_folders(program):
    units = readelf(program, "--debug-dump=info", "--dwarf-depth=1")
    folders = set(re.findall(r"DW_AT_name.*\bsrc/(\w+/\w+)/\S+\.c$", units, re.MULTILINE))
    assert "trusted/server" in folders, "the program has no debug information"
    return {folder for folder in folders if not folder.startswith(("common/", "trusted/"))}


def parsing_functions(program):
    imported = re.findall(r" UND (\w+)", readelf(program, "--dyn-syms"))
    return set(filter(C_LIBRARY_PARSERS.fullmatch, imported))


def test_the_table_lists_each_folder_once():
    source = ROOT / "src"
    assert sorted(FOLDERS) == sorted(str(path.relative_to(source)) for path in source.glob("*/*"))


def test_includes_keep_the_order():
    assert misplaced_includes(ROOT / "src") == EXCEPTIONS


@pytest.mark.parametrize(
    "file, header, folder",
    [
        ("trusted/oram/oram.c", '"trusted/engine/engine.h"', "trusted/engine"),
        ("trusted/server/service.h", '"owner/text/number.h"', "owner/text"),
        ("owner/cli/main.c", '"trusted/server/service.h"', "trusted/server"),
        ("common/base/hex.c", '"common/wire/frame.h"', "common/wire"),
        ("common/wire/frame.c", "<trusted/oblivious/scalar.h>", "trusted/oblivious"),
        ("trusted/oram/oram.c", '"common/../owner/cli/options.h"', ".."),
    ],
)
def test_an_include_out_of_order_is_found(tmp_path, file, header, folder):
    source = shutil.copytree(ROOT / "src", tmp_path / "src")
    with open(source / file, "a") as changed:
        changed.write(f"#include {header}\n")
    assert misplaced_includes(source) - EXCEPTIONS == {(file, folder)}


@pytest.mark.parametrize(
    "find, in_the_cli",
    [
        (foreign_libraries, "jansson"),
        (foreign_folders, "owner/influxql"),
        (parsing_functions, "iconv"),
    ],
)
def test_the_enclave_holds_no_text_parser(find, in_the_cli):
    assert find("timeclave-enclave") == set()
    assert in_the_cli in find("timeclave")
