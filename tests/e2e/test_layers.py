"""The tree keeps the order and the sizes that docs/architecture.md gives, its files call one way
only, and the enclave holds no parser."""

import graphlib
import re
import shutil
import subprocess
from collections import Counter

import pytest

from conftest import BUILD, ROOT

# The embedded channel calls the enclave's request handler directly, and a relay serves an enclave.
# The simulator runs the server, and writes the formats that the verifier reads.
EXCEPTIONS = {
    ("owner/client/connection/embedded.c", "trusted/server"),
    ("owner/client/connection/embedded.c", "trusted/storage"),
    ("host/relay/jetstream.h", "trusted/replica"),
    ("owner/cli/commands/relay.c", "host/relay"),
    ("host/simulator/main.c", "trusted/server"),
    ("host/simulator/simulated.h", "trusted/platform"),
    ("host/simulator/signer.h", "owner/attest"),
    ("host/simulator/simulator.h", "owner/attest"),
}
ENCLAVE_LIBRARIES = {"c", "m", "ssl", "crypto", "asan", "ubsan", "tsan"}
# It reads whole numbers and an address from its command line, and needs none of these.
C_LIBRARY_PARSERS = re.compile(
    r"(__isoc\d+_)?v?[fs]?scanf|strto(d|f|ld)|atof|strptime|regcomp|fnmatch|iconv|strtok(_r)?"
)
MAX_FOLDER_FILES = 40
AUDITED_LINE_LIMIT = 14_000
# The one way back that calls may take: a *_simd.c file is reached through its back ends' tables.
BACKEND_TABLE = re.compile(r"tc_\w+_(portable|avx2|avx512)")
COMMENT_OR_LITERAL = re.compile(
    r"""(/\*.*?\*/|//[^\n]*)|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""", re.DOTALL
)


def read_folders():
    """Each side's folders, from the top down."""
    section = (ROOT / "docs/architecture.md").read_text().split("## Folders")[1].split("\n## ")[0]
    return re.findall(r"^\| `(\w+/\w+)`", section, re.MULTILINE)


FOLDERS = read_folders()


def may_include(folder):
    side = folder.split("/")[0]
    order = [each for each in FOLDERS if each.split("/")[0] in ("common", side)]
    return order[: order.index(folder) + 1] + ["owner/support"] * (side == "host")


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


def crowded_folders(source):
    """A subfolder's files count apart from its parent's."""
    counts = Counter(path.parent for path in source.rglob("*") if path.is_file())
    return {str(path.relative_to(source)) for path in counts if counts[path] > MAX_FOLDER_FILES}


def lines_of_code(text):
    code = COMMENT_OR_LITERAL.sub(lambda m: "\n" * m[0].count("\n") if m[1] else m[0], text)
    return sum(bool(line.strip()) for line in code.splitlines())


def audited_lines(source):
    files = [path for side in ("common", "trusted") for path in (source / side).rglob("*.*")]
    return sum(lines_of_code(path.read_text()) for path in files if path.name != "CMakeLists.txt")


def built_objects(folder):
    """By source, as a build folder may still hold the objects of files that are gone."""
    source = ROOT / "src" / folder
    names = sorted(str(path.relative_to(source)) for path in source.rglob("*.c"))
    built = BUILD / "src" / folder / "CMakeFiles"
    objects = {name: list(built.glob(f"*.dir/{name}.o")) for name in names}
    assert objects and all(objects.values()), "build everything first"
    return objects


def ring_of_calls(objects):
    """The files of one ring, each using a symbol of the next; empty if there is none."""
    homes, users = {}, []
    for name, paths in objects.items():
        listing = subprocess.check_output(["nm", "--extern-only", "-P", *paths], text=True)
        for symbol, kind in re.findall(r"^(\w+) (\w) ", listing, re.MULTILINE):
            if kind == "U":
                users.append((name, symbol))
            elif not (name.endswith("_simd.c") and BACKEND_TABLE.fullmatch(symbol)):
                homes[symbol] = name
    order = graphlib.TopologicalSorter()
    for name, symbol in users:
        if homes.get(symbol, name) != name:
            order.add(homes[symbol], name)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        return error.args[1][:-1]
    return []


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


def test_only_the_simulator_can_forge_a_quote():
    assert "host/simulator" in foreign_folders("timeclave-simulator")
    root = b"TimeClave Simulated SGX Root CA"
    assert root in (BUILD / "timeclave-simulator").read_bytes()
    assert root not in (BUILD / "timeclave-enclave").read_bytes()


def test_no_folder_is_crowded():
    assert crowded_folders(ROOT / "src") == set()


def test_a_crowded_folder_is_found(tmp_path):
    for folder, count in ("full", MAX_FOLDER_FILES), ("full/over", MAX_FOLDER_FILES + 1):
        (tmp_path / folder).mkdir()
        for number in range(count):
            (tmp_path / folder / f"{number}.c").touch()
    assert crowded_folders(tmp_path) == {"full/over"}


@pytest.mark.parametrize("folder", FOLDERS)
def test_files_call_one_way_only(folder):
    assert ring_of_calls(built_objects(folder)) == []


@pytest.mark.parametrize(
    "last_file, last_function, last_calls, is_ring",
    [
        ("c.c", "c", "elsewhere", False),
        ("c.c", "c", "a", True),
        ("c_simd.c", "c", "a", True),
        ("c.c", "tc_backend_avx2", "a", True),
        ("c_simd.c", "tc_backend_avx2", "a", False),
    ],
)
def test_a_ring_is_found(tmp_path, last_file, last_function, last_calls, is_ring):
    calls = [("a.c", "a", "b"), ("b.c", "b", last_function), (last_file, last_function, last_calls)]
    objects = {}
    for name, caller, callee in calls:
        (tmp_path / name).write_text(f"void {callee}(void); void {caller}(void) {{ {callee}(); }}")
        subprocess.run(["cc", "-c", name], cwd=tmp_path, check=True)
        objects[name] = [(tmp_path / name).with_suffix(".o")]
    assert set(ring_of_calls(objects)) == (set(objects) if is_ring else set())


def test_the_audited_code_stays_small():
    assert audited_lines(ROOT / "src") < AUDITED_LINE_LIMIT


@pytest.mark.parametrize("file", ["common/base/more.h", "trusted/oram/deeper/more.c"])
def test_too_much_audited_code_is_found(tmp_path, file):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("step();\n" * AUDITED_LINE_LIMIT)
    assert audited_lines(tmp_path) == AUDITED_LINE_LIMIT


@pytest.mark.parametrize(
    "text, lines",
    [
        ("/* one\n * two */\n\n  \n// three\n", 0),
        ("a(); /* it's\n over */ b();\n", 2),
        ('a("/*");\nb();\nc("*/");\n', 3),
        ("a('\"');\n/* \" */\n", 1),
    ],
)
def test_only_code_is_counted(text, lines):
    assert lines_of_code(text) == lines
