"""One `timeclave up` for all the tests that leave it running, and a database for each of them."""

import itertools
import struct

import pytest
import snappy

from serving import Up, isolated

numbers = itertools.count()


@pytest.fixture(scope="session")
def up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("up")
    with Up(folder / "store", env=isolated(folder)) as server:
        yield server


@pytest.fixture
def db():
    return f"db{next(numbers)}"


def varint(number):
    return bytes([number & 127 | 128]) + varint(number >> 7) if number > 127 else bytes([number])


def nested(field, content):
    return varint(field << 3 | 2) + varint(len(content)) + content


def remote_write(labels, samples):
    return snappy.compress(remote_series(labels, samples))


def remote_series(labels, samples, histograms=0):
    """One series of a request. A sample is milliseconds and a float, or a float's eight bytes."""
    series = b"".join(
        nested(1, nested(1, name.encode()) + nested(2, value.encode(errors="surrogateescape")))
        for name, value in labels.items()
    )
    for time, value in samples:
        bits = value if isinstance(value, bytes) else struct.pack("<d", value)
        series += nested(2, b"\x09" + bits + b"\x10" + varint(time))
    return nested(1, series + nested(4, b"\x08\x01") * histograms)
