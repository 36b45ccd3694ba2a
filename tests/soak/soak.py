"""A simulated year of `timeclave up`, with kills, and a budget and a disk that fill. It fails
unless every acknowledged value counts once, and memory and disk level off.

The year begins tomorrow, so that the gateway's own clock expires nothing, and `timeclave expire`
is told each day's date. The store lies on a small tmpfs, so this needs a mount namespace of its
own: run it with `make soak`."""

import argparse
import errno
import http.client
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from pathlib import Path

from agents import DAY, HOUR, Reading, home, sensors, telegraf
from conftest import timeclave
from serving import Up, eventually, isolated

BUDGET_MIB, DISK_MIB = 96, 256
STEP = 30 * 60
FLUSH_EVERY = 4 * HOUR
KILL_EVERY_DAYS = 9
EXPIRE_EVERY_DAYS = 2
RETENTION = "raw=7d,3h=30d,1d=forever"
DURATIONS = {"telegraf": "7d", "pods": "7d", "home": "30d", "meters": "INF"}
# Of the later peaks to those between the warm-up and the first trouble. Memory grows by eighths.
MOST_GROWTH = 1.3


class Agent:
    """Keeps what is not acknowledged, and sends it again together with what is new."""

    def __init__(self, database, readings):
        self.database, self.readings, self.waiting = database, readings, []


class Year:
    def __init__(self, disk, days):
        self.disk, self.store, self.days = disk, disk / "store", days
        self.start = (int(time.time()) // DAY + 1) * DAY
        self.agents = [*(Agent("telegraf", telegraf(host, STEP)) for host in range(3)),
                       Agent("home", home(100, 600)),
                       Agent("pods", sensors("pod", 20, 3, STEP, lifetime=DAY)),
                       Agent("meters", sensors("meter", 4, 1, STEP))]
        self.ledger = defaultdict(Counter)  # counts and sums, by database and day
        self.tally, self.samples, self.chance = Counter(), [], random.Random(1)
        self.up = self.serve("--retain", RETENTION)
        for database, duration in DURATIONS.items():
            self.up.query(database, f"CREATE DATABASE {database} WITH DURATION {duration}")

    def serve(self, *words):
        return Up(self.store, "--memory", BUDGET_MIB, *words)

    def command(self, name, *words):
        return timeclave(name, "--store", self.store, *words)

    def health(self):
        return self.up.request("GET", "/health").json()["message"]

    def await_health(self):
        eventually(lambda: self.health() == "ready for queries and writes")

    def post(self, database, readings):
        """Whether they are acknowledged."""
        body = "".join(reading.line() for reading in readings)
        try:
            reply = self.up.request("POST", "/api/v2/write", body, bucket=database, precision="s")
        except (OSError, http.client.HTTPException):
            self.tally["writes cut off"] += 1
            return False
        assert reply.status in (204, 500, 503, 507), reply.body
        self.tally[f"writes answered {reply.status}"] += 1
        return reply.status == 204

    def flush(self):
        for agent in self.agents:
            if agent.waiting and self.post(agent.database, agent.waiting):
                for reading in agent.waiting:
                    entry = self.ledger[agent.database, (reading.second - self.start) // DAY]
                    entry["count"] += reading.fields
                    entry["sum"] += reading.fields * reading.value
                agent.waiting = []

    def run_agents(self, day):
        for begin in range(self.time_of(day), self.time_of(day + 1), FLUSH_EVERY):
            for agent in self.agents:
                agent.waiting += agent.readings(begin, begin + FLUSH_EVERY)
            self.flush()

    def time_of(self, day):
        return self.start + day * DAY

    def between(self, first, last):
        return f"time >= {self.time_of(first)}s AND time < {self.time_of(last + 1)}s"

    def audit(self, database, first, last):
        """What the store counts in those days is what was acknowledged."""
        found = Counter()
        text = f"SELECT count(*), sum(*) FROM /./ WHERE {self.between(first, last)}"
        for series in self.up.query(database, text).get("series", []):
            for column, value in zip(series["columns"][1:], series["values"][0][1:]):
                found[column.partition("_")[0]] += int(value or 0)
        expected = sum((self.ledger[database, day] for day in range(first, last + 1)), Counter())
        assert expected["count"] > 0 and found == expected, (database, first, found, expected)
        self.tally["audits"] += 1

    def draw_dashboards(self, day):
        recent = self.between(day - 1, day)
        for database, text in (
            ("telegraf", f"SELECT mean(f0) FROM cpu WHERE {recent} GROUP BY time(30m), host"),
            ("telegraf", f"SELECT f0 FROM mem WHERE host = 'h0' AND {recent}"),
            ("home", f"SELECT last(f0) FROM state WHERE {recent} GROUP BY entity"),
            ("pods", f"SELECT max(f1) FROM pod WHERE {recent} GROUP BY time(3h)"),
            ("meters", f"SELECT sum(f0) FROM meter WHERE {self.between(0, day)} GROUP BY time(1d)"),
        ):
            assert any(row[1] is not None for row in self.up.rows(database, text)), text
            self.tally["dashboard queries"] += 1

    def expire(self, day):
        now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(self.time_of(day + 1)))
        self.command("expire", "--now", now)

    def day_with_kill(self, day):
        """Of the enclave or, every other time, of `up` too, at some moment of the day's writes."""
        is_whole = day // KILL_EVERY_DAYS % 2 == 0
        victims = [self.up.process.pid] * is_whole + [self.up.enclave_pid()]

        def kill():
            for victim in victims:
                os.kill(victim, signal.SIGKILL)

        killer = threading.Timer(self.chance.uniform(0.01, 0.15), kill)
        killer.start()
        self.run_agents(day)
        killer.join()
        if is_whole:
            with self.up:
                self.up.process.wait()
            self.up = self.serve()
        eventually(lambda: self.up.enclave_pid() not in (None, *victims))
        self.await_health()
        self.tally["kills"] += 1

    def write_junk(self, day, batches):
        """As a job that has run away would. Stops early if it is refused."""
        for batch in range(batches):
            junk = [Reading("junk", f"id=j{i}", 10, i, self.time_of(day) + batch * 60 + second)
                    for second in range(0, 60, 10) for i in range(20)]
            if not self.post("junk", junk):
                return

    def day_with_full_budget(self, day):
        self.write_junk(day, 100_000)
        assert self.health() == "the store's memory budget is spent"
        assert "warning: the store's memory budget is spent" in self.up.output()
        self.run_agents(day)
        self.draw_dashboards(day)
        self.command("query", "DROP DATABASE junk")

    def day_with_full_disk(self, day, is_cleared_by_drop):
        self.write_junk(day, 150 * is_cleared_by_drop)
        with open(self.disk / "ballast", "wb", buffering=0) as ballast:
            try:
                while True:
                    ballast.write(bytes(1 << 20))
            except OSError as error:
                assert error.errno == errno.ENOSPC
        self.run_agents(day)
        assert any(agent.waiting for agent in self.agents)
        assert self.health() == "the store's disk is full or failing"
        self.draw_dashboards(day)
        if is_cleared_by_drop:
            self.command("query", "DROP DATABASE junk")
            self.flush()
            assert not any(agent.waiting for agent in self.agents)
        (self.disk / "ballast").unlink()

    def sample(self):
        status = Path(f"/proc/{self.up.enclave_pid()}/status").read_text()
        self.samples.append({
            "memory": self.up.metric("store_memory_bytes") / 1e6,
            "resident": int(re.search(r"VmRSS:\s*(\d+)", status)[1]) * 1024 / 1e6,
            "disk": sum(path.stat().st_blocks for path in self.store.iterdir()) * 512 / 1e6,
            "series": self.up.metric("store_series"),
        })

    def live(self):
        troubles = {self.days * 3 // 10: self.day_with_full_budget,
                    self.days * 5 // 10: lambda day: self.day_with_full_disk(day, False),
                    self.days * 6 // 10: lambda day: self.day_with_full_disk(day, True)}
        for day in range(self.days):
            usual = self.day_with_kill if day % KILL_EVERY_DAYS == 4 else self.run_agents
            troubles.get(day, usual)(day)
            self.flush()
            assert not any(agent.waiting for agent in self.agents), self.health()
            self.await_health()
            self.draw_dashboards(day)
            self.sample()
            if day % 10 == 9:
                figures = ", ".join(f"{key} {value:.0f}" for key, value in self.samples[-1].items())
                print(f"day {day + 1}: {figures}", file=sys.stderr)
            if day % EXPIRE_EVERY_DAYS == 0:
                self.expire(day)
            # Each day is audited once, on the last day before any of it expires.
            for database in DURATIONS if day >= 5 else ():
                self.audit(database, day - 5, day - 5)
        for database in DURATIONS:
            self.audit(database, self.days - 5, self.days - 1)
        self.audit("home", self.days - 28, self.days - 1)
        self.audit("meters", 0, self.days - 1)

    def peaks(self, first, end):
        return {key: max(each[key] for each in self.samples[first:end]) for key in self.samples[0]}

    def report(self):
        print("| Days | Store in memory (MB) | Resident (MB) | Disk (MB) | Series class |")
        print("|---|--:|--:|--:|--:|")
        edges = [self.days * tenth // 10 for tenth in (0, 1, 2, 3, 5, 7, 8, 9, 10)]
        for first, end in zip(edges, edges[1:]):
            cells = " | ".join(f"{peak:,.0f}" for peak in self.peaks(first, end).values())
            print(f"| {first + 1} to {end} | {cells} |")
        values = sum(entry["count"] for entry in self.ledger.values())
        print(f"\n{values:,} values acknowledged; {dict(sorted(self.tally.items()))}")
        early, late = self.peaks(edges[1], edges[3]), self.peaks(edges[5], self.days)
        assert all(late[key] <= MOST_GROWTH * early[key] for key in early), (early, late)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365, help="at least 40")
    days = parser.parse_args().days
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(isolated(Path(folder)))
        (disk := Path(folder) / "disk").mkdir()
        subprocess.run(["mount", "-t", "tmpfs", f"-osize={DISK_MIB}m", "soak", disk], check=True)
        try:
            year = Year(disk, days)
            try:
                year.live()
            except BaseException:
                print(year.up.output()[-4000:])
                raise
            finally:
                status = year.up.stop()
        finally:
            subprocess.run(["umount", "--lazy", disk], check=True)
    year.report()
    assert status == 0
    print("Every acknowledged value counted once, and memory and disk levelled off.")


if __name__ == "__main__":
    main()
