"""A keep-alive HTTP client that does as little as it can, so that the time is the server's."""

import socket

TIMEOUT_SECONDS = 120


class Failure(Exception):
    """A server refused, did not start, or answered wrongly."""


def get(target: str) -> bytes:
    return f"GET {target} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode()


def post(target: str, body: bytes = b"") -> bytes:
    head = f"POST {target} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}\r\n\r\n"
    return head.encode() + body


class Client:
    def __init__(self, port: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=TIMEOUT_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.replies = self.socket.makefile("rb", buffering=1 << 17)

    def close(self) -> None:
        self.replies.close()
        self.socket.close()

    def exchange(self, request: bytes) -> bytes:
        """The whole body of a successful reply."""
        self.socket.sendall(request)
        status = self.replies.readline()
        length = 0
        chunked = False
        while header := self.replies.readline().rstrip().lower():
            if header.startswith(b"content-length:"):
                length = int(header.partition(b":")[2])
            elif header == b"transfer-encoding: chunked":
                chunked = True
        body: bytes = self.read_chunks() if chunked else self.replies.read(length)
        if not status.startswith(b"HTTP/1.1 2"):
            raise Failure(f"{request[:200]!r} got {status!r} {body[:500]!r}")
        return body

    def read_chunks(self) -> bytes:
        chunks = []
        while size := int(self.replies.readline(), 16):
            chunks.append(self.replies.read(size))
            self.replies.readline()
        self.replies.readline()
        return b"".join(chunks)
