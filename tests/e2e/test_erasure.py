"""Erased points leave the server's memory. tests/client/test_erasure.c checks the files."""

import os
import struct
from contextlib import ExitStack
from pathlib import Path

import pytest
from serving import Up

DOOMED, KEPT = 12345.6789, 98765.4321
PIECE = "qzdoom"  # a string is stored in pieces of six bytes
LARGEST_MAPPING = 1 << 28  # a sanitizer's shadow is larger


@pytest.fixture(autouse=True)
def sanitizer_overwrites_as_the_server_does(monkeypatch):
    options = os.environ.get("ASAN_OPTIONS", "")
    more = f"max_free_fill_size={LARGEST_MAPPING}:detect_stack_use_after_return=0"
    monkeypatch.setenv("ASAN_OPTIONS", f"{options}:{more}")


def copies_in_memory(pid, value):
    needle = value.encode() if isinstance(value, str) else struct.pack("d", value)
    copies = 0
    with open(f"/proc/{pid}/mem", "rb", buffering=0) as memory:
        for line in Path(f"/proc/{pid}/maps").read_text().splitlines():
            span, rights = line.split()[:2]
            start, end = (int(text, 16) for text in span.split("-"))
            if rights.startswith("rw") and end - start <= LARGEST_MAPPING:
                memory.seek(start)
                copies += memory.read(end - start).count(needle)
    return copies


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("statement", ["DROP MEASUREMENT m", "DELETE FROM m WHERE time < 3000s"])
def test_no_copy_is_left_of_points_that_were_saved_written_and_read(tmp_path, statement, restarts):
    def write(up, times):
        lines = (f"m v={DOOMED if i < 3000 else 1} {i}\nn v={KEPT} {i}\n" for i in times)
        up.write("d", "".join(lines), precision="s")
        up.write("d", f'm s="{PIECE * 9}" {times[0]}', precision="s")

    with ExitStack() as running:
        up = running.enter_context(Up(tmp_path / "s"))
        write(up, range(2000))
        up.query("d", "DELETE FROM m WHERE time < 0")  # saves a snapshot
        write(up, range(2000, 4000))
        if restarts:
            running.close()
            up = running.enter_context(Up(tmp_path / "s"))
        up.rows("d", "SELECT max(v) FROM m WHERE time >= 0 AND time < 4000s GROUP BY time(15s)")
        assert copies_in_memory(up.enclave_pid(), DOOMED) >= 3000
        assert up.rows("d", "SELECT s FROM m")[0][1] == PIECE * 9
        assert copies_in_memory(up.enclave_pid(), PIECE) >= 18
        up.query("d", statement)
        assert copies_in_memory(up.enclave_pid(), PIECE) == 0
        assert copies_in_memory(up.enclave_pid(), DOOMED) == 0
        assert copies_in_memory(up.enclave_pid(), KEPT) >= 4000
