"""Seeded data and statements on which TimeClave and InfluxDB must agree.

What the generator leaves out is what docs/influxql.md lists as a difference.
"""

import random
import re
from dataclasses import dataclass
from datetime import datetime, timezone

SECOND = 10**9
HOUR = 3600 * SECOND
DAY = 24 * HOUR
BASE_INTERVAL = 10 * SECOND
TAG_SETS = [
    ",host=a,region=eu",
    ",host=b,region=eu",
    ",host=c\\ 1,region=us",
    ",host=a,rack=7,region=us",
    ",region=eu",
]
ZONES = ["Europe/Amsterdam", "America/New_York", "Asia/Kolkata", "Australia/Lord_Howe", "UTC"]
STRINGS = ["on", "off", "", "a", "on, or \\\"off\\\" é" * 9]
RE2_ONLY = ["^*", r"^[\w-.]$"]
SELECTORS = ["min", "max", "first", "last"]
AGGREGATES = ["count", "sum", "mean", "stddev", "spread"] + SELECTORS
CHANGES = ["derivative", "non_negative_derivative", "difference", "non_negative_difference"]
TRANSFORM = re.compile("derivative|difference|cumulative_sum|moving_average")
UNITS = {"s": SECOND, "m": 60 * SECOND, "h": HOUR, "d": DAY, "w": 7 * DAY}


@dataclass
class Family:
    """Measurements that share a span of time."""

    names: list
    start: int
    length: int
    points: int  # in each series
    widths: list
    grain: int  # edges on its multiples cut no base interval that has several points
    zoned: bool = False


FAMILIES = [
    Family(["cpu", "mem"], 1_700_000_000 * SECOND, HOUR, 60, ["45s", "1m", "7m", "10m", "1h"], 1),
    Family(["burst"], 1_700_000_000 * SECOND, HOUR // 12, 90, ["10s", "30s", "1m"], BASE_INTERVAL),
    Family(["old"], -HOUR // 2, HOUR, 40, ["1m", "5m", "13m"], 1),
    Family(["meter"], 1_709_251_200 * SECOND, 260 * DAY, 200, ["1d", "3d", "1w", "30d"], 1, True),
    Family(["autumn"], 1_729_900_800 * SECOND, 10 * DAY, 200, ["1h", "6h", "12h", "1d"], 1, True),
]


def series_times(rng, family, taken):
    """No two series share a time, and only `burst` has several points in a base interval."""
    cells = family.length // BASE_INTERVAL
    low = rng.choice([0, 0, cells // 4])
    if family.grain == BASE_INTERVAL:
        chosen = rng.choices(range(low, cells), k=family.points)
    else:
        chosen = rng.sample(range(low, cells), family.points)
    for cell in chosen:
        time = family.start + cell * BASE_INTERVAL + rng.choice([0, rng.randrange(BASE_INTERVAL)])
        if time not in taken:
            taken.add(time)
            yield time


def lines(seed):
    rng = random.Random(seed)
    for family in FAMILIES:
        taken = set()
        for name in family.names:
            for number, tags in enumerate(TAG_SETS):
                for time in series_times(rng, family, taken):
                    # Eighths add up exactly in any order, so a test of a sum has one answer.
                    fields = [f"f={rng.randrange(-400, 800) / 8}"]
                    if rng.random() < 0.8:
                        fields.append(f"i={rng.randrange(-20, 50)}i")
                    if rng.random() < 0.5:
                        fields.append(f"b={rng.random() < 0.5}")
                    if number < 2 and rng.random() < 0.2:
                        fields.append(f"rare={rng.gauss(1000, 10)!r}")
                    if rng.random() < 0.6:
                        fields.append(f's="{rng.choice(STRINGS)}"')
                    # No two points share this value, so a selector of it has one answer.
                    fields.append(f"u={rng.random()!r}")
                    yield f"{name}{tags} {','.join(fields)} {time}"


class Statements:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.family = FAMILIES[0]

    def pick(self, *choices):
        return self.rng.choice(choices)

    def maybe(self, chance, text):
        return text if self.rng.random() < chance else ""

    def instant(self, low, high):
        family = self.family
        time = family.start + int(family.length * self.rng.uniform(low, high))
        return time - time % max(family.grain, self.pick(1, SECOND, 60 * SECOND, 600 * SECOND))

    def time_literal(self, time):
        moment = datetime.fromtimestamp(time // SECOND, timezone.utc)
        forms = [str(time), f"'{moment:%Y-%m-%dT%H:%M:%S}.{time % SECOND:09}Z'"]
        if time % SECOND == 0:
            forms += [f"{time // 10**6}ms", f"{time // SECOND + 60}s - 1m"]
        if time % SECOND == 0 and moment.hour not in (1, 2):  # which a clock may skip or repeat
            forms += [f"'{moment:%Y-%m-%d %H:%M:%S}'"]
        return self.rng.choice(forms)

    def bounds(self, lower=True, upper=True):
        exact = self.family.grain > 1
        first, last = sorted([self.instant(-0.1, 0.5), self.instant(0.5, 1.1)])
        tests = []
        if lower:
            start = self.time_literal(first)
            tests.append(f"time {'>=' if exact else self.pick('>=', '>')} {start}")
        if upper:
            end = self.time_literal(last + BASE_INTERVAL)
            tests.append(f"time {'<' if exact else self.pick('<=', '<')} {end}")
        return tests

    def tag_test(self, depth=0):
        if depth < 2 and self.rng.random() < 0.3:
            junction = self.pick("AND", "OR", "OR")
            return f"({self.tag_test(depth + 1)} {junction} {self.tag_test(depth + 1)})"
        key = self.pick("host", '"host"::tag', "region", "rack", "nosuch")
        if self.rng.random() < 0.4:
            pattern = self.pick("^(a|b)$", "u", "(?i)^C", ".*", "^$", r"\d", "^eu$", *RE2_ONLY)
            return f"{key} {self.pick('=~', '!~')} /{pattern}/"
        return f"{key} {self.pick('=', '!=', '<>')} '{self.pick('a', 'c 1', 'eu', '7', '')}'"

    def field_test(self, depth=0):
        if depth < 2 and self.rng.random() < 0.35:
            other = self.pick(self.field_test(depth + 1), self.tag_test(2))
            return f"({self.field_test(depth + 1)} {self.pick('AND', 'OR')} {other})"
        order = self.pick("<", "<=", ">", ">=", "=", "!=", "!=", ">")
        equal = self.pick("=", "!=")
        number = self.pick("f", "i", "f::field", "f * 2", "i % 5", "f - i")
        return self.pick(
            f"{number} {order} {self.pick(0, 3, 20.5)}",
            f"{self.pick('f', '10', 'rare')} {order} i",
            f"b {equal} {self.pick('true', 'false')}",
            f"{self.pick('s', 's::field')} {equal} '{self.pick('on', 'off', '')}'",
            f"s {self.pick('=~', '!~')} /{self.pick('^o', 'é', 'f+$')}/",
            self.odd_test(),
        )

    def odd_test(self):
        """Of a name that is not there, or not what the test takes it for."""
        equal = self.pick("=", "!=")
        return self.pick(
            f"nosuch {self.pick('>', '=', '!=')} 1",
            f"{self.pick('nosuch::field', 'host::field', 's::tag', 'f::tag')} {equal} 'a'",
            f"{self.pick('f', 'b')} {equal} '1'",
            f"{self.pick('s', 'rack')} {equal} {self.pick('7', 'true')}",
            f"_name {equal} '{self.pick(*self.family.names)}'",
        )

    def where(self, tests, tag_chance=0.4, field_chance=0):
        if self.rng.random() < field_chance:
            tests = tests + [self.field_test()]
        if self.rng.random() < tag_chance:
            tests = tests + [self.tag_test()]
        self.rng.shuffle(tests)
        return " WHERE " + " AND ".join(tests) if tests else ""

    def call(self, fields=("f", "f", "i", "i", "rare")):
        return f"{self.pick(*AGGREGATES)}({self.pick(*fields)})"

    def transform(self, operand):
        unit = self.maybe(0.5, ", " + self.pick("1s", "1m", "1d"))
        change = self.pick(*CHANGES)
        return self.pick(
            f"{change}({operand}{unit if 'derivative' in change else ''})",
            f"{change}({operand})",
            f"cumulative_sum({operand})",
            f"moving_average({operand}, {self.pick(2, 3, 5)})",
        )

    def steady_call(self):
        """Never NaN, and never so near to its neighbour that rounding decides the sign."""
        return f"{self.pick('count', 'sum', 'spread', *SELECTORS)}({self.pick('f', 'i')})"

    def column(self, transforms):
        roll = self.rng.random()
        if roll < 0.2 and transforms:
            return self.transform(self.steady_call())
        if roll < 0.35:
            right = self.pick(self.call(), self.call(), "2", "0.5", "-3")
            return f"{self.call()} {self.pick(*'+-*/')} {right}"
        if roll < 0.38:
            return f"({self.call()} + 1) * {self.call()} - sum(i) % 7"
        if roll < 0.42:
            return f"{self.pick('abs', 'floor', 'ceil', 'sin')}({self.pick(*SELECTORS)}(f))"
        if roll < 0.47:
            return f"{self.pick(*AGGREGATES)}({self.pick('*', '/^[fi]$/', '/a/')})"
        if roll < 0.55:
            return f"{self.pick('count', *SELECTORS)}(b)"
        return self.call()

    def columns(self, transforms):
        aliases = ["x", '"two words"', "mean"]
        return ", ".join(
            self.column(transforms) + self.maybe(0.15, f" AS {aliases[number]}")
            for number in range(self.pick(1, 1, 2, 3))
        )

    def sources(self):
        names = self.family.names
        name = self.pick(*names)
        return self.pick(
            name, name, f'"autogen"."{name}"', f"db..{name}", ", ".join(names), f"/^{name}/"
        )

    def group_by(self, window):
        parts = [window] if window else []
        if self.rng.random() < 0.5:
            parts.append(self.pick("host", "region", "region, host", "*", "/^r/", "nosuch"))
        return " GROUP BY " + ", ".join(parts) if parts else ""

    def fill(self, columns):
        number = "null" if "(b)" in columns or "(*)" in columns else self.pick(0, -7)
        return self.maybe(0.7, f" fill({self.pick('null', 'none', 'previous', 'linear', number)})")

    def windowed(self):
        starts = self.rng.random() < 0.85
        columns = self.columns(transforms=starts)
        zone = self.maybe(0.7 if self.family.zoned else 0, f" tz('{self.pick(*ZONES)}')")
        fill = self.fill(columns)
        shifts = starts and not zone and not ("linear" in fill and self.family.start < 0)
        offset = self.maybe(0.25 * shifts, self.pick(", 10s", ", -20s", ", 90m"))
        ends = "none" not in fill or self.family.zoned or self.rng.random() < 0.8
        tests = self.bounds(starts, ends)
        groups = self.group_by(f"time({self.pick(*self.family.widths)}{offset})")
        order = self.maybe(0.2, " ORDER BY time " + self.pick("ASC", "DESC", "DESC"))
        calls = len(re.findall(r"\((\w+)\)", columns)) + 2 * len(re.findall(r"\([*/]", columns))
        filled = starts and "none" not in fill and not TRANSFORM.search(columns)
        same_rows = calls == 1 or filled
        rows = f" LIMIT {self.pick(1, 3, 10)}" + self.maybe(0.5, f" OFFSET {self.pick(1, 4)}")
        page = f" SLIMIT {self.pick(1, 2)}" + self.maybe(0.5, " SOFFSET 1")
        return (
            f"SELECT {columns} FROM {self.sources()}{self.where(tests, 0.4, 0.2)}{groups}{fill}"
            f"{order}{self.maybe(0.25 * same_rows, rows)}"
            f"{self.maybe(0.4 * groups.endswith(('), host', 'region')), page)}{zone}"
        )

    def whole(self):
        tests = self.bounds(self.pick(True, False), self.pick(True, False))
        columns = self.columns(transforms=False)
        fill = self.maybe(0.2, self.fill(columns)).replace("linear", "none")
        if self.rng.random() < 0.1:
            columns, fill = f"{self.pick(*SELECTORS)}(f), host", ""
        return (
            f"SELECT {columns} FROM {self.sources()}{self.where(tests, 0.4, 0.2)}"
            f"{self.group_by('')}{fill}{self.maybe(0.1, ' ORDER BY time DESC')}"
        )

    def raw(self):
        tests = self.bounds(self.pick(True, False), self.pick(True, False))
        columns = self.pick(
            self.pick("*", "*::field", "/^[fh]/", "f, *"),
            self.pick("f", "i", "s", "b", "rare") + self.pick(", i", ", s", ", host", ", nosuch"),
            self.pick("f * 2 + i", "i / 4 AS x, b", "f::integer, i::float", "floor(f), rack"),
            self.transform(self.pick("f", "i")),
            f"elapsed({self.pick('f', 's')}, 1s)",
        )
        where = self.where(tests, 0.4, 0.5)
        fill = self.maybe(0.2, " fill(previous)") if columns == "f, *" else ""
        rows = f" LIMIT {self.pick(1, 3, 70)}" + self.maybe(0 if fill else 0.5, " OFFSET 4")
        return (
            f"SELECT {columns} FROM {self.sources()}{where}{self.group_by('')}"
            f"{fill}{self.maybe(0.3, ' ORDER BY time DESC')}{self.maybe(0.4, rows)}"
        )

    def call_of_points(self, window):
        best, count = self.pick("top", "bottom"), self.pick(1, 2, 5)
        percent = self.pick(50, 75, 99.9, 100) if window else self.pick(10, 50, 95)
        return self.pick(
            f"median({self.pick('f', 'i')}), mean(f)",
            f"percentile(u, {percent}){self.maybe(0.3, ', i, host')}",
            f"{self.pick('mode(u)', 'mode(b)', 'sum(f::integer)')}",
            self.pick("distinct({})", "count(distinct({}))").format(self.pick("i", "s", "b")),
            f"{best}(u, {self.maybe(0.4, 'host, ')}{count}){self.maybe(0.3, ', s')}",
            f"{best}(i, {count})",
            f"sample({self.pick('f', 's')}, 10000)",
            f"integral(f{self.maybe(0.5, ', 1m')})",
            f"{self.pick(*SELECTORS)}(u), i, s, region",
            f"{self.pick('first', 'last', 'count')}(s){self.maybe(0.3, ', max(f)')}",
        )

    def of_points(self):
        window = self.maybe(0.6, f"time({self.pick(*self.family.widths)})")
        call = self.call_of_points(window)
        source = self.sources()
        groups = self.group_by(window)
        if call.startswith("integral"):
            source, groups = self.family.names[0], " GROUP BY " + window if window else ""
        if self.rng.random() < 0.3:
            source = f"(SELECT f, i, u, s, b FROM {self.family.names[0]}{self.where([], 0.3, 0.3)})"
            call = self.pick(self.call(("f", "i")), call.replace("host, ", ""))
            groups = " GROUP BY " + window if window else ""
            where = self.where(self.bounds() + [self.pick("f > 0", "u < 2", "u * 2 > f")], 0)
        else:
            where = self.where(self.bounds(), 0.4, 0.3)
        fill = self.maybe(0.3 * bool(window) * ("," not in call), " fill(previous)")
        return f"SELECT {call} FROM {source}{where}{groups}{fill}"

    def nested(self):
        width = self.pick(*self.family.widths)
        inner_tags = self.maybe(0.5, ", host")
        inner = (
            f"SELECT {'max(f)' if inner_tags else self.pick('mean(i)', self.steady_call())} AS x, "
            f"{self.pick('count', 'sum')}(f) AS y "
            f"FROM {self.sources()}{self.where([])} GROUP BY time({width}){inner_tags}"
            f"{self.maybe(0 if inner_tags else 0.4, ' fill(0)')}"
        )
        count, unit = int(width[:-1]), width[-1]
        factor = self.pick(1, 2, 6)
        start = self.instant(-0.1, 0.4)
        start -= start % (count * factor * UNITS[unit])
        tests = [f"time >= {start}", *self.bounds(lower=False)]
        if self.rng.random() < 0.3:
            tests.append(self.pick("y > 2", "y <= 30", "y * 2 != 4", "(y > 5 OR y < 2)"))
        if inner_tags and self.rng.random() < 0.3:
            tests.append(self.pick("host = 'a'", "host =~ /[bc]/"))
        where = self.where(tests, 0)
        by_host = " GROUP BY host" if inner_tags else self.maybe(0.3, " GROUP BY region")
        wider = f"time({count * factor}{unit})"
        call = self.pick(self.call("y"), "mean(x)")
        if not inner_tags and self.rng.random() < 0.4:
            call = self.pick("median(y)", "percentile(y, 90), sum(y)", "count(distinct(y))")
        return self.pick(
            f"SELECT {self.pick('x', '*', 'x / y, y', 'y AS z')} FROM ({inner}){where}{by_host}",
            f"SELECT {self.transform('y')} FROM ({inner}){where}{by_host}",
            f"SELECT {call} FROM ({inner}){where}{by_host}",
            f"SELECT {call}, count(y) FROM ({inner}){where} GROUP BY {wider}{self.fill(call)}",
            f"SELECT max(z) FROM (SELECT sum(y) AS z FROM ({inner}) GROUP BY {wider}){where}",
        )

    def show(self):
        source = self.maybe(0.6, " FROM " + self.pick("cpu", "/m/", "cpu, old", "nosuch"))
        odd = self.pick("host = true", "nosuch != 1", "_name = 'cpu'", "_name !~ /m/", "s::tag=''")
        where = self.where([odd] if self.rng.random() < 0.3 else [])
        page = self.maybe(0.3, f" LIMIT {self.pick(1, 4)}" + self.maybe(0.5, " OFFSET 1"))
        key = self.pick("= host", '= "region"', "!= host", "IN (rack, host)", "=~ /^r/", "!~ /o/")
        matching = self.maybe(0.5, " WITH MEASUREMENT " + self.pick("= cpu", "=~ /(?i)M/"))
        return self.pick(
            f"SHOW MEASUREMENTS{self.maybe(0.3, ' ON db')}{matching}{page}",
            f"SHOW TAG KEYS{source}{where}{page}",
            f"SHOW TAG VALUES{source} WITH KEY {key}{where}{page}",
            f"SHOW FIELD KEYS{source}{page}",
            f"SHOW SERIES{source}{where}{page}",
            f"SHOW {self.pick('SERIES', 'FIELD KEY', 'TAG KEY')} EXACT CARDINALITY{source}",
        )

    def drop(self):
        """A statement, and whether it tests what is no tag, and so must erase nothing."""
        self.family = FAMILIES[0]
        unsafe = self.pick("s != 'on'", "f > 0", "nosuch != 'a'", "rack != 7", "s !~ /x/")
        if self.rng.random() < 0.5:
            return "DROP SERIES FROM cpu WHERE " + self.maybe(0.5, "host = 'a' OR ") + unsafe, True
        test = self.tag_test().replace("nosuch", "nosuch::tag").replace("rack", "rack::tag")
        return f"DROP SERIES FROM {self.pick('cpu', '/./')} WHERE {test}", False

    def next(self):
        self.family = self.rng.choice(FAMILIES)
        kinds = [self.windowed, self.whole, self.nested, self.show, self.raw, self.of_points]
        return self.rng.choices(kinds, [9, 3, 3, 1, 4, 5])[0]()
