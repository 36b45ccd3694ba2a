"""Owners whose data and questions differ in everything but their size classes."""

from dataclasses import dataclass, replace

SECOND = 10**9
SUCCEEDS, FAILS = 0, 1


@dataclass(frozen=True)
class Owner:
    name: str
    database: str
    series: tuple  # 3 or 4
    start: int  # seconds
    step: int
    rows: int  # 129 to 256 points in all
    value: str
    # Statements, in which {start} and {end} are times and {hour} is an hour after the start.
    total: str
    windows: str
    points: str  # of one series, and at most 64
    grant: tuple
    limited: tuple  # a status, a database and a statement, for the grant's holder
    unbounded: str  # likewise: two requests, the second for one window
    drop: str

    def prepare(self, folder):
        """Writes the data. Returns the commands, each after its status, for two runs."""
        lines = (
            f"{series}={self.value.format(row * 37 % 101)} "
            f"{(self.start + row * self.step) * SECOND}"
            for row in range(self.rows)
            for series in self.series
        )
        (folder / "data.lp").write_text("\n".join(lines) + "\n")
        status, database, statement = self.limited
        guest = (status, "query", "--credential", "guest", "--db", database)
        importing = (SUCCEEDS, "import", "--db", self.database, "data.lp")
        asking = [self.query(self.total), self.query(self.windows), self.query(self.points)]
        first = [
            (SUCCEEDS, "init"),
            importing,
            *asking,
            (SUCCEEDS, "credentials", "issue", self.name, "--out", "guest", *self.grant),
            (*guest, self.fill(statement)),
            (*guest, self.fill(self.unbounded)),
            (SUCCEEDS, "backup", "backup"),
        ]
        second = [(SUCCEEDS, "info"), *asking, self.query(self.drop)]
        return first, second

    def fill(self, statement):
        times = {"start": 0, "hour": 3600, "end": self.rows * self.step}
        return statement.format(**{name: f"{self.start + times[name]}s" for name in times})

    def query(self, statement):
        return (SUCCEEDS, "query", "--db", self.database, self.fill(statement))


CLINIC = Owner(
    name="clinic",
    database="patients",
    series=tuple(f"glucose,patient=p{i} level" for i in range(4)),
    start=1_700_006_400,
    step=60,
    rows=60,
    value="{}.5",
    total="SELECT mean(level), max(level), stddev(level) FROM glucose WHERE patient = 'p2'",
    windows="SELECT max(level) FROM glucose WHERE patient = 'p0' AND time >= {start} "
    "AND time < {hour} GROUP BY time(5m)",
    points="SELECT level FROM glucose WHERE patient = 'p2' AND level > 90",
    grant=("--role", "read"),
    limited=(SUCCEEDS, "patients", "SELECT last(level) FROM glucose WHERE patient = 'p1'"),
    unbounded="SELECT max(level) FROM glucose WHERE patient = 'p1' AND time < {hour} "
    "GROUP BY time(1d)",
    drop="DROP SERIES FROM glucose WHERE patient = 'p3'",
)
FACTORY = Owner(
    name="factory",
    database="f",
    series=("press strokes", "oven,line=a,hall=the-long-one degrees", "saw cuts"),
    start=-86400 * 400,
    step=70,
    rows=80,
    value="-{}000000000000i",
    total="SELECT count(cuts) FROM saw WHERE time = {start}",
    windows="SELECT sum(strokes) FROM press WHERE time >= {start} AND time < {start} + 14d "
    "GROUP BY time(1d) fill(0)",
    points="SELECT cuts FROM saw ORDER BY time DESC LIMIT 3",
    grant=("--role", "read", "--db", "f", "--from", "2020-01-01T00:00:00Z"),
    limited=(
        FAILS,
        "f",
        "SELECT min(cuts) FROM saw WHERE time >= {start} AND time < {hour}",
    ),
    unbounded="SELECT min(cuts) FROM saw WHERE time < {start} + 1d GROUP BY time(1d)",
    drop="DROP DATABASE f",
)
# Nothing that it asks for exists.
MISTAKEN = replace(
    CLINIC,
    name="mistaken",
    total="SELECT min(level) FROM glucose WHERE patient = 'nobody'",
    windows="SELECT mean(*) FROM nothing WHERE time >= 0s AND time < 100s GROUP BY time(10s)",
    points="SELECT level FROM glucose WHERE patient = 'nobody'",
    grant=("--role", "write"),
    limited=(FAILS, *CLINIC.limited[1:]),
)
# Its guest asks for a database that the grant hides.
GUARDED = replace(
    CLINIC,
    name="guarded",
    grant=("--role", "read", "--db", "another"),
    limited=(FAILS, *CLINIC.limited[1:]),
)
OWNERS = (CLINIC, FACTORY, MISTAKEN, GUARDED)

LARGER_WRITE = replace(CLINIC, name="a larger write", rows=70)
LARGER_QUERY = replace(CLINIC, name="a larger query", total="SELECT max(level) FROM glucose")
