import json
import time

import pytest
from conftest import timeclave
from serving import Up

DAY = 86400
START = 1_700_006_400  # a midnight


def write(folder, times):
    path = folder / "points.lp"
    path.write_text("".join(f"m v=1 {second}000000000\n" for second in times))
    timeclave("import", "--store", folder / "s", "--overlap", "add", path)


def expire(folder, second):
    now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(second))
    timeclave("expire", "--store", folder / "s", "--now", now)
    return json.loads(timeclave("info", "--store", folder / "s", "--format", "json").stdout)


def counts(folder, condition):
    done = timeclave(
        "query", "--store", folder / "s", "--format", "json", f"SELECT count(v) FROM m {condition}"
    )
    rows = json.loads(done.stdout)["results"][0]["series"][0]["values"]
    return [row[1] for row in rows], done.stderr


@pytest.mark.parametrize(("raw", "allowance"), [("off", 0), ("2d", 15 * 2200)])
def test_a_long_run_levels_off_and_keeps_its_days(tmp_path, raw, allowance):
    """With -s, this prints the sizes in docs/performance.md. A store of points is small
    enough for the notes of the 15 later imports to show, so it has an allowance of bytes."""
    timeclave("init", "--store", tmp_path / "s", "--retain", f"raw={raw},10s=2d,5m=6d,1d=forever")
    sizes = []
    for day in range(0, 40, 2):
        write(tmp_path, range(START + day * DAY, START + (day + 2) * DAY, 30))
        facts = expire(tmp_path, START + (day + 2) * DAY)
        pages = sum(tier["pages"] for tier in [facts["raw"], *facts["tiers"]])
        sizes.append((pages, facts["memory_bytes"], facts["disk_bytes"]))
    print("\npages, memory and disk on days 10 and 40:", sizes[4], sizes[-1])
    for early, late, more in zip(sizes[4], sizes[-1], (0, allowance, allowance)):
        assert late <= early * 1.02 + more
    kept = [tier["kept"] for tier in facts["tiers"][:6]]
    assert kept == ["2d", "2d", "6d", "6d", "6d", "forever"]

    assert counts(tmp_path, "GROUP BY time(1d) fill(none)") == ([2880] * 40, "")
    recent = f"WHERE time >= {START + 39 * DAY}s AND time < {START + 39 * DAY + 120}s"
    assert counts(tmp_path, f"{recent} GROUP BY time(1m)") == ([2, 2], "")
    old, warning = counts(tmp_path, f"WHERE time < {START + DAY}s GROUP BY time(1h) fill(none)")
    assert old == [2880] and "retention has removed" in warning


def test_nothing_expires_by_default_or_by_a_stray_point(tmp_path):
    write(tmp_path, [*range(START, START + 600, 10), START + 50_000 * DAY])
    minutes = f"WHERE time >= {START}s AND time < {START + 600}s GROUP BY time(1m)"
    expire(tmp_path, START + 9999 * DAY)
    assert counts(tmp_path, minutes) == ([6] * 10, "")
    timeclave("retain", "--store", tmp_path / "s", "1m=1d")
    expire(tmp_path, START + DAY)
    assert counts(tmp_path, minutes) == ([6] * 10, "")
    assert "for ever" in timeclave("retain", "--store", tmp_path / "s", "off").stdout


def test_a_gateway_expires_by_its_own_clock(tmp_path):
    timeclave("init", "--store", tmp_path / "s", "--retain", "1m=1d")
    write(tmp_path, range(START, START + 7200, 10))
    minute = f"SELECT count(v) FROM m WHERE time >= {START}s AND time < {START + 60}s"
    with Up(tmp_path / "s") as up:
        result = up.query("default", minute)
        assert "retention has removed" in result["messages"][0]["text"]
        assert up.totals("default") == (720, 720)


def test_an_open_range_that_begins_in_an_expired_cell_says_so(tmp_path):
    timeclave("init", "--store", tmp_path / "s", "--retain", "1m=1d")
    write(tmp_path, [*range(START, START + 300, 10), START + 30 * DAY])
    expire(tmp_path, START + 30 * DAY)
    found, warning = counts(tmp_path, f"WHERE time >= {START + 60}s GROUP BY time(1m) fill(none)")
    assert found == [1] and "retention has removed" in warning

    exported = timeclave("export", "--store", tmp_path / "s", "--aggregates", "count")
    assert [line.split(",")[-1] for line in exported.stdout.split()[1:]] == ["30", "1"]
    assert "etention" in exported.stderr
