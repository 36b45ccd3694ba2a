"""The first release's client can talk to this server. Its recorded requests are sent again, and
each reply must mean to that client what the recorded one did. A reply may be longer, and may differ
in its figures, in the last bits of sums of floats, and in what is drawn at random."""

import json
import lzma
import struct
from contextlib import ExitStack
from pathlib import Path

import pytest

from conftest import BUILD, timeclave
from format_1_client import KINDS, Connection, Reply, scans_of
from format_1_tanks import TANKS, ask, rows_of
from serving import Process

FRAMES = Path(__file__).parent / "format-1" / "frames"
HELLOS = ("CREATE", "UNLOCK", "LOGIN")
MARKS_AT = {**dict.fromkeys(HELLOS, (48, 88)), "SHARD": (24,), "SPLIT": (24,)}
BACKUP_CHUNK_BYTES = 4 << 20
MAX_TIERS = 24


def recorded(name):
    with lzma.open(FRAMES / f"{name}.jsonl.xz") as lines:
        for line in map(json.loads, lines):
            yield line | {part: bytes.fromhex(line[part]) for part in ("request", "reply")}


class Replay:
    """Stands for the client's memory: it sends back this run's marks and sealed blocks."""

    def __init__(self, folder, keeps_old_blocks):
        self.folder, self.keeps_old_blocks = folder, keeps_old_blocks
        self.marks, self.blocks, self.newest = {}, {}, {}
        self.secret = self.backup = None

    def translate(self, kind, request):
        for at in MARKS_AT.get(kind, ()):
            mark = request[at:at + 40]
            request = request[:at] + self.marks.get(mark, mark) + request[at + 40:]
        if kind == "IMPORT_BLOCK" and not self.keeps_old_blocks:
            return request[:8] + self.blocks[request[8:]]
        return request

    def exchange(self, connection, server, request, old):
        kind = KINDS[request[3]]
        new = connection.exchange(self.translate(kind, request))
        assert (new.status, new.catalogue) == (old.status, old.catalogue), new.body[:200]
        self.follow_log(server, old, new)
        if old.status != 0:
            assert len(new.body) >= 768 and new.body[0] != 0
        elif kind == "BACKUP":
            self.fetch_backup(connection, request, new)
        else:
            assert len(new.body) >= len(old.body)
            self.compare(kind, request, old.body, new.body)

    def follow_log(self, server, old, new):
        """The client takes a position that falls, or one with two hashes, for a rollback."""
        if not any(old.mark):
            return
        old_before, before = self.newest.get(server, (old, new))
        assert new.position > before.position or new.mark == before.mark
        assert new.position > before.position or old.position == old_before.position
        self.newest[server] = old, new
        self.marks[old.mark] = new.mark

    def compare(self, kind, request, old, new):
        if kind == "READ":
            self.compare_scans(request, old, new)
        elif kind in HELLOS:
            assert truths(new, 2) == truths(old, 2) and new[16:len(old)] == old[16:]
            self.secret = request[16:48] if kind == "CREATE" else self.secret
        elif kind in ("WRITE", "APPEND"):
            assert truths(new, 2) == truths(old, 2) and word(new, 16) <= MAX_TIERS
        elif kind == "FIGURES":
            assert 0 < word(new, 8 * MAX_TIERS) and word(new, 8 * MAX_TIERS + 8) <= MAX_TIERS
        elif kind == "SHARD":
            assert truths(new, 1) == truths(old, 1) and word(new, 56) <= MAX_TIERS
            assert new[8:56] == old[8:16] + self.marks.get(old[16:56], old[16:56])
            assert new[64:96] == old[64:96], "the key that places series"
        elif kind == "EXPORT_BLOCK":
            assert (new[:8], len(new)) == (old[:8], len(old))
            self.blocks[old] = new
        else:
            assert new[:len(old)] == old

    def compare_scans(self, request, old, new):
        for (*head, rows), (*old_head, old_rows) in zip(
            scans_of(request, new), scans_of(request, old), strict=True
        ):
            assert head == old_head
            assert [row[:2] for row in rows] == [row[:2] for row in old_rows]
            floats = [pytest.approx(row[2], rel=1e-11, abs=1e-9) for row in old_rows]
            assert [row[2] for row in rows] == floats

    def fetch_backup(self, connection, request, first):
        length, self.backup = word(first.body, 0), first.body[16:]
        for chunk in range(1, -(-length // BACKUP_CHUNK_BYTES)):
            reply = connection.exchange(request[:8] + struct.pack("<II", chunk, 0))
            self.backup = self.backup[:chunk * BACKUP_CHUNK_BYTES] + reply.body[16:]
        self.backup = self.backup[:length]

    def run(self, name):
        lines = list(recorded(name))
        last_uses = {line["connection"]: line for line in lines}
        with ExitStack() as stack:
            ports, connections = {}, {}
            for server in {line["server"] for line in lines}:
                words = ["--store", self.folder / str(server), "--platform", "simulated"]
                process = Process(BUILD / "timeclave-enclave", *words, "--listen", "127.0.0.1:0")
                ports[server] = stack.enter_context(process).await_port()
            for number, line in enumerate(lines, 1):
                request, reply, server = line["request"], line["reply"], line["server"]
                try:
                    if request.startswith(b"TCAT"):
                        opened = Connection(ports[server], self.folder / "tls-keys")
                        stack.callback(opened.close)
                        connections[line["connection"]] = opened
                        opened.attest(request, reply)
                    else:
                        connection = connections[line["connection"]]
                        self.exchange(connection, server, request, Reply(reply))
                except AssertionError as failure:
                    kind = "TCAT" if request.startswith(b"TCAT") else KINDS[request[3]]
                    failure.add_note(f"line {number}, {kind}, in: timeclave {line['command']}")
                    raise
                if line is last_uses[line["connection"]]:
                    connections[line["connection"]].close()


def word(body, at):
    return struct.unpack_from("<Q", body, at)[0]


def truths(body, count):
    return [word(body, 8 * i) != 0 for i in range(count)]


def test_one_server_and_the_backup_that_it_hands_out(tmp_path):
    replay = Replay(tmp_path, keeps_old_blocks=False)
    replay.run("one-server")
    key = tmp_path / "owner.key"
    key.touch(0o600)
    key.write_text(f"timeclave-owner-key-1 {replay.secret.hex()}\n")
    (tmp_path / "backup").write_bytes(replay.backup)
    place = ("--store", tmp_path / "restored", "--key", key)
    timeclave("restore", *place, tmp_path / "backup")
    sent = (TANKS / "1.lp").read_text().count("level=")
    assert rows_of(ask(place, "SELECT count(level) FROM tank")) == [[[0, sent]]]


@pytest.mark.parametrize("keeps_old_blocks", [False, True], ids=["new", "old first shard"])
def test_two_shards(keeps_old_blocks, tmp_path):
    Replay(tmp_path, keeps_old_blocks).run("two-shards")


def test_the_recordings_hold_every_kind_of_request():
    requests = [line["request"] for name in ("one-server", "two-shards") for line in recorded(name)]
    assert {KINDS[each[3]] for each in requests if not each.startswith(b"TCAT")} == set(KINDS)
