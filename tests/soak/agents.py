"""Simulated sources of data. Each gives the readings of a span of seconds."""

import random
from typing import NamedTuple

HOUR, DAY = 3600, 86400
# A host's default inputs: measurement, tag sets, numeric fields. They make 220 series.
TELEGRAF = [("cpu", 5, 10), ("disk", 4, 8), ("diskio", 4, 11), ("kernel", 1, 5), ("mem", 1, 34),
            ("net", 4, 8), ("processes", 1, 11), ("swap", 1, 6), ("system", 1, 6)]


class Reading(NamedTuple):
    """Its fields f0, f1, ... all have the same whole value, so that sums are exact."""

    measurement: str
    tags: str
    fields: int
    value: int
    second: int

    def line(self):
        fields = TEMPLATES[self.fields].replace("#", str(self.value))
        return f"{self.measurement},{self.tags} {fields} {self.second}\n"


TEMPLATES = [",".join(f"f{field}=#" for field in range(count)) for count in range(64)]


def telegraf(host, step):
    source = random.Random(host)

    def readings(begin, end):
        return [Reading(name, f"host=h{host},unit=u{unit}", fields, source.getrandbits(20), second)
                for second in range(begin, end, step)
                for name, units, fields in TELEGRAF for unit in range(units)]

    return readings


def home(entities, shortest_gap):
    """Each entity changes at random, on average from every `shortest_gap` to once a day."""
    source = random.Random(entities)
    gaps = [shortest_gap * (DAY / shortest_gap) ** (i / (entities - 1)) for i in range(entities)]

    def readings(begin, end):
        found = []
        for entity, gap in enumerate(gaps):
            second = begin + int(source.expovariate(1 / gap))
            while second < end:
                value = source.getrandbits(20)
                found.append(Reading("state", f"entity=e{entity}", 1, value, second))
                second += 1 + int(source.expovariate(1 / gap))
        return sorted(found, key=lambda reading: reading.second)

    return readings


def sensors(measurement, count, fields, step, lifetime=None):
    """With a lifetime, all of them are replaced that often by others with new names."""
    source = random.Random(count)

    def readings(begin, end):
        return [Reading(measurement, f"id=s{i}-{second // lifetime if lifetime else 0}", fields,
                        source.getrandbits(20), second)
                for second in range(begin, end, step) for i in range(count)]

    return readings
