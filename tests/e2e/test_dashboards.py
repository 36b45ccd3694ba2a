"""Public dashboards' statements, and TSBS's, get InfluxDB's replies. The generated twin of this is
test_influxql_differential.py."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from conftest import BUILD, shared_file

# Several series have points at the same times, and InfluxDB orders those rows by its shards.
ARBITRARY = re.compile(r'SELECT "(Lat|Long)itude" FROM "ActivityGPS" WHERE time')


@pytest.mark.parametrize("options", [[], ["--rewrite"]], ids=["default", "rewritten"])
def test_dashboards(options):
    runner = shared_file("dashboards", "compat")
    if shutil.which("influxd") is None:
        pytest.skip("influxd is not installed")
    output = subprocess.check_output(
        [sys.executable, runner, "--verbose", *options],
        env=dict(os.environ, TIMECLAVE=str(BUILD / "timeclave")),
        text=True,
        timeout=900,
    )
    equal, total = map(int, re.search(r"^(\d+) of (\d+) equal", output, re.MULTILINE).groups())
    differing = re.findall(r"^(?:silent|warned|refused)\n +(.*)", output, re.MULTILINE)
    assert [statement for statement in differing if not ARBITRARY.match(statement)] == []
    assert total > 600 and equal >= 0.99 * total, output
