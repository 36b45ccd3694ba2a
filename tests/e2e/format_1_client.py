"""The first release's client, as far as its frames go. The layouts are written out here, and take
nothing from the source tree, because they may never change."""

import hashlib
import hmac
import socket
import ssl
import struct

from serving import PATIENCE

KINDS = (
    "STATUS CREATE UNLOCK LOGIN NAMES READ WRITE APPEND DROP EXPIRE SET_CREDENTIAL CREDENTIALS"
    " FIGURES BACKUP SHARD SPLIT EXPORT_BLOCK IMPORT_BLOCK"
).split()
MAX_REPLY_BYTES = 32 << 20


def expand(digest, secret, label, context, length):
    """HKDF-Expand-Label, from RFC 8446."""
    label = b"tls13 " + label
    hashed = hashlib.new(digest, context).digest()
    info = struct.pack(">HB", length, len(label)) + label + bytes([len(hashed)]) + hashed
    first = hmac.digest(secret, info + b"\1", digest)
    return (first + hmac.digest(secret, first + info + b"\2", digest))[:length]


class Connection:
    def __init__(self, port, key_log):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        context.minimum_version = ssl.TLSVersion.TLSv1_3
        context.keylog_filename = self.key_log = key_log
        self.tls = context.wrap_socket(socket.create_connection(("127.0.0.1", port), PATIENCE))
        self.reader = self.tls.makefile("rb")
        assert self.tls.cipher()[0] in ("TLS_AES_128_GCM_SHA256", "TLS_AES_256_GCM_SHA384")

    def close(self):
        self.reader.close()
        self.tls.close()

    def read(self, length):
        data = self.reader.read(length)
        assert len(data) == length, "the server hung up"
        return data

    def binding(self, nonce):
        """The TLS exporter's value, which Python does not offer."""
        lines = [line.split() for line in self.key_log.read_text().splitlines()]
        secret = bytes.fromhex([line[2] for line in lines if line[0] == "EXPORTER_SECRET"][-1])
        digest = f"sha{8 * len(secret)}"
        secret = expand(digest, secret, b"EXPORTER-timeclave-attestation-v1", b"", len(secret))
        return expand(digest, secret, b"exporter", nonce, 64)

    def attest(self, challenge, recorded_header):
        self.tls.sendall(challenge)
        assert self.read(8) == recorded_header
        left, parts = int.from_bytes(self.read(4), "little"), []
        while left > 0:
            parts.append(self.read(int.from_bytes(self.read(4), "little")))
            left -= 4 + len(parts[-1])
        quote, *collateral = parts
        assert (left, len(collateral), quote[:8]) == (0, 6, struct.pack("<HHI", 3, 2, 0))
        assert quote[368:432] == self.binding(challenge[12:])

    def exchange(self, request):
        self.tls.sendall(request)
        header = self.read(8)
        magic, version, _, length = struct.unpack("<2sBBI", header)
        assert (magic, version, length % 8) == (b"TC", 1, 0) and length <= MAX_REPLY_BYTES - 8
        return Reply(header + self.read(length))


class Reply:
    def __init__(self, frame):
        self.status = frame[3]
        self.mark = frame[8:48]
        self.position, self.catalogue = struct.unpack_from("<Q32x8s", frame, 8)
        self.body = frame[56:]


def cell_of(words, kind):
    """A row's cell: what is exact, and the floats whose last bits follow the order of adding."""
    is_float, is_sketch = kind == 0, kind >= 4
    if is_sketch:
        return words, []
    total, rest, excess, squares = struct.unpack_from("<24x2d16x2d", words)
    exact = words[:24] + (b"" if is_float else words[24:40]) + words[40:56] + words[72:]
    return exact, [total + rest if is_float else 0, excess, squares]


def scans_of(request, body):
    """For each series that a READ names: its flags, its start, and its rows that hold points."""
    count, extent = struct.unpack_from("<II", request, 8)
    assert len(body) >= count * (16 + 112 * extent)
    for scan in range(count):
        (reference,) = struct.unpack_from("<I", request, 24 + 40 * scan)
        if reference == 0:
            continue
        (flags,) = struct.unpack_from("<Q", body, 8 * scan)
        (start,) = struct.unpack_from("<q", body, 8 * (count + scan))
        at = 16 * count + 112 * extent * scan
        rows = list(struct.iter_unpack("<Q104s", body[at:at + 112 * extent]))
        filled = [row for row in rows if any(row[1][:8])]
        assert filled == rows[:len(filled)], "the client bisects for the first empty row"
        kind = reference >> 22 & 7
        yield flags, start, [(window, *cell_of(words, kind)) for window, words in filled]
