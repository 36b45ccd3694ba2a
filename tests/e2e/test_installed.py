"""The product as it is shipped: installed away from the checkout, and on an old processor."""

import gzip
import json
import os
import pwd
import re
import subprocess

import pytest

from conftest import BUILD, ROOT, timeclave
from serving import Gateway, Process

pytestmark = pytest.mark.skipif(
    "TC_SANITIZE:BOOL=OFF" not in (BUILD / "CMakeCache.txt").read_text(),
    reason="builds with sanitizers are not shipped",
)

READINGS = "time,value\n2024-01-01 01:00:00,7\n2024-01-01 01:00:30,8.5\n"
QUERY = "SELECT count(value), sum(value), max(value) FROM cpu WHERE time < '2024-01-01T00:30:00Z'"
ANSWER = [2, 15.5, 8.5]
# A processor of 2008, without AVX.
OLD_PROCESSOR = ("qemu-x86_64", "-cpu", "Nehalem")


def run(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    builder = {"DEBFULLNAME": "The Builder", "DEBEMAIL": "builder@localhost"}
    run("cpack", "--config", BUILD / "CPackConfig.cmake", cwd=folder, env=os.environ | builder)
    (path,) = folder.glob("timeclave_*.deb")
    return path


@pytest.fixture(scope="module")
def unpacked(package):
    run("dpkg-deb", "--extract", package, package.parent / "root")
    return package.parent / "root/usr"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    stage = tmp_path_factory.mktemp("stage") / "with space"
    manifest = BUILD / "install_manifest.txt"
    earlier = manifest.read_bytes() if manifest.exists() else b""
    settings = [f"BUILD={BUILD}", f"DESTDIR={stage}", "PREFIX=/opt/tc"]
    run("make", "--assume-old=all", "install", *settings, cwd=ROOT)
    # It may list a real installation, for its removal.
    manifest.write_bytes(earlier)
    assert os.listdir(stage) == ["opt"]
    return stage / "opt/tc"


@pytest.fixture(params=["unpacked", "installed"])
def prefix(request):
    return request.getfixturevalue(request.param)


def import_readings(program, place, folder):
    (folder / "cpu.csv").write_text(READINGS)
    run(*program, "import", *place, "--tz", "Europe/Paris", "cpu.csv", cwd=folder)


def ask(program, place, folder):
    reply = json.loads(run(*program, "query", *place, "--format", "json", QUERY, cwd=folder))
    return reply["results"][0]["series"][0]["values"][0][1:]


def command_names():
    return re.findall(r"^  (\w+)", timeclave("--help").stdout, re.MULTILINE)


def test_it_imports_queries_and_serves_its_page(prefix, tmp_path):
    program, place = [prefix / "bin/timeclave"], ["--store", "store"]
    import_readings(program, place, tmp_path)
    assert ask(program, place, tmp_path) == ANSWER
    with Gateway("up", *place, program=program[0], cwd=tmp_path) as up:
        assert up.rows("default", QUERY)[0][1:] == ANSWER
        page = up.request("GET", "/").body.decode()
        parts = re.findall(r'(?:src|href)="(page/[^"]+)"', page)
        assert "page/dygraph.min.js" in parts
        assert {up.request("GET", f"/{part}").status for part in parts} == {200}


def test_the_programs_do_not_name_the_checkout(prefix):
    for name in ("timeclave", "timeclave-enclave", "timeclave-simulator"):
        program = (prefix / "bin" / name).read_bytes()
        assert not re.search(re.escape(bytes(ROOT)) + b"/(src|web|build)", program)


def test_the_manual_the_credits_and_the_units_are_there(prefix):
    manual = prefix / "share/doc/timeclave"
    assert sorted(os.listdir(manual / "docs")) == sorted(os.listdir(ROOT / "docs"))
    assert "Dan Vanderkam" in (manual / "copyright").read_text()
    units = "lib/systemd/system"
    assert sorted(os.listdir(prefix / units)) == sorted(os.listdir(ROOT / "packaging/systemd"))


def test_each_command_has_a_man_page_with_all_its_options(unpacked):
    programs = [["timeclave-enclave"], *(["timeclave", name] for name in command_names())]
    assert ["timeclave", "import"] in programs
    for program, *command in programs:
        path = unpacked / f"share/man/man1/{'-'.join([program, *command])}.1.gz"
        page = gzip.decompress(path.read_bytes()).decode().replace("\\-", "-")
        for option in re.findall(r"--[a-z-]+", run(BUILD / program, *command, "--help")):
            assert option in page, path


@pytest.mark.parametrize(
    "line, offers",
    [
        ("timeclave imp", "import"),
        ("timeclave query --fo", "--format"),
        ("timeclave query --format ", "table csv json"),
        ("timeclave query --format = j", "json"),
        ("timeclave credentials ", "issue list revoke"),
        ("timeclave import --store ", ""),
        ("timeclave-enclave --pl", "--platform"),
    ],
)
def test_bash_completes(unpacked, line, offers):
    words = line.split(" ")
    script = """
        source "$0/$1"
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        "_${1//-/_}" "$1" "${@: -1}" "${@: -2:1}"
        echo "${COMPREPLY[@]}"
    """
    completions = unpacked / "share/bash-completion/completions"
    assert run("bash", "-c", script, completions, *words).strip() == offers


def test_the_package_depends_on_what_the_programs_need(package):
    depends = set(re.findall(r"(?:^|, )([^ ,\n]+)", run("dpkg-deb", "--field", package, "Depends")))
    assert {"libc6", "libssl3", "libcurl4", "libjansson4", "tzdata"} <= depends
    assert not any(name.endswith("-dev") for name in depends)


def test_the_package_names_its_builder_as_maintainer(package):
    assert run("dpkg-deb", "--field", package, "Maintainer") == "The Builder <builder@localhost>\n"


@pytest.mark.parametrize(
    "variables, maintainer",
    [
        ({"DEBEMAIL": "A B <a@localhost>", "NAME": "C"}, "A B <a@localhost>"),
        ({"DEBFULLNAME": "C", "DEBEMAIL": "A B <a@localhost>"}, "C <a@localhost>"),
        ({"NAME": "C", "EMAIL": "c@localhost"}, "C <c@localhost>"),
        ({}, pwd.getpwuid(os.getuid()).pw_name),
    ],
)
def test_the_maintainer_is_found_as_debian_does_and_never_made_up(tmp_path, variables, maintainer):
    script = f'include("{ROOT}/packaging/maintainer.cmake")\n'
    script += 'message(STATUS "${CPACK_DEBIAN_PACKAGE_MAINTAINER}")'
    (tmp_path / "show.cmake").write_text(script)
    environment = variables | {"PATH": os.environ["PATH"]}
    assert run("cmake", "-P", tmp_path / "show.cmake", env=environment) == f"-- {maintainer}\n"


def test_the_programs_run_without_avx(tmp_path):
    program, place = [*OLD_PROCESSOR, BUILD / "timeclave"], ["--store", "store"]
    import_readings(program, place, tmp_path)
    assert ask(program, place, tmp_path) == ANSWER

    words = [*place, "--platform", "simulated", "--listen", "127.0.0.1:0"]
    # A program that timeclave-enclave started would run outside the emulator.
    with Process(*OLD_PROCESSOR, BUILD / "timeclave-simulator", *words, cwd=tmp_path) as server:
        remote = ["--server", f"127.0.0.1:{server.await_port()}", "--allow-simulated"]
        assert ask([BUILD / "timeclave"], remote, tmp_path) == ANSWER


def test_the_emulated_processor_lacks_avx():
    features = run(*OLD_PROCESSOR, "/lib64/ld-linux-x86-64.so.2", "--help")
    assert "x86-64-v2 (supported" in features and "x86-64-v3\n" in features
