"""Generates the table of window classes in docs/security.md from what a gateway sends."""

import re
from itertools import groupby

from conftest import ROOT

# What Grafana rounds its interval to, from a second up.
STEPS = "1s 2s 5s 10s 15s 20s 30s 1m 2m 5m 10m 15m 20m 30m 1h 2h 3h 6h 12h 1d 7d 30d".split()
SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
PANELS = ((1, 50), (1, 200), (1, 1000), (4, 200))  # series and windows


def window_class(up, db, step, series, windows):
    width = int(step[:-1]) * SECONDS[step[-1]]
    start = 1_700_000_000 // width * width
    statement = (
        f"SELECT mean(v) FROM m WHERE host =~ /[0-{series - 1}]/ AND time >= {start}s "
        f"AND time < {start + windows * width}s GROUP BY time({step})"
    )
    reply = up.request("GET", "/query", db=db, q=statement)
    assert "error" not in reply.json()["results"][0]
    view = reply.headers["X-Timeclave-Host-View"]
    return int(re.fullmatch(rf"requests=1, series={series}, windows=(\d+).*", view)[1])


def test_the_manual_has_the_classes_of_the_usual_steps(up, db):
    up.write(db, "\n".join(f"m,host={host} v=1 1700000000" for host in range(4)), precision="s")
    classes = {step: [window_class(up, db, step, *panel) for panel in PANELS] for step in STEPS}
    rows = [
        ["Step", *(f"{series} × {windows:,}" for series, windows in PANELS)],
        *(
            [", ".join(steps), *(f"{each:,}" for each in row)]
            for row, steps in groupby(sorted(STEPS, key=classes.get), classes.get)
        ),
    ]
    lines = [f"| {' | '.join(row)} |\n" for row in rows]
    table = "".join([lines[0], "|---" * len(rows[0]) + "|\n", *lines[1:]])
    assert f"\n\n{table}\n" in (ROOT / "docs/security.md").read_text(), f"it must say:\n\n{table}"
    assert {row[PANELS.index((1, 200))] for row in classes.values()} == {1024}
