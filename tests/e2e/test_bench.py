"""The benchmark still runs, and its answers are right. Nothing here looks at how long it takes."""

import json
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from conftest import BUILD, ROOT, shared_file

PAGE = ROOT / "docs" / "performance.md"
KEYS = """access_vs_pathoram read_latency_vs_pathoram range50_vs_pathoram span_cost_ratio
    paper_day_bytes bytes_per_interval""".split()
SCRIPTED = ["agents", "points", "tsbs", "footprint", "recovery", "huge-pages"]
needs_peers = pytest.mark.skipif(
    not all(map(shutil.which, ["influxd", "victoria-metrics", "gnuplot"])),
    reason="needs scripts/install-packages bench",
)


def run(*words, status=0):
    done = subprocess.run(words, capture_output=True, text=True, timeout=300)
    assert done.returncode == status, done.stderr
    return done


def test_every_experiment_runs_and_has_its_place_on_the_page():
    results = json.loads(run(BUILD / "timeclave-bench", "--tiny", "--json").stdout)
    assert all(results[key] > 0 for key in KEYS)
    scripted = "|".join(["http", "sketches", *SCRIPTED])
    on_page = re.findall(rf"<!-- table (?!{scripted})(\S+)", PAGE.read_text())
    assert set(results["tables"]) == set(on_page)
    for table in results["tables"].values():
        assert {len(row) for row in table["rows"]} == {len(table["headings"])}


def test_an_unknown_experiment_is_named():
    assert "'orma'" in run(BUILD / "timeclave-bench", "orma", status=2).stderr


@needs_peers
@pytest.mark.parametrize("name", SCRIPTED)
def test_a_scripted_experiment_runs_and_has_its_place_on_the_page(name, tmp_path):
    if name == "tsbs":
        shared_file("dashboards.jsonl", "compat")
    words = ["--build", BUILD, "--results", tmp_path, "--tiny", name]
    run(sys.executable, ROOT / "bench" / "run.py", *words)
    tables = json.loads((tmp_path / f"{name}.json").read_text())["tables"]
    assert set(tables) == set(re.findall(rf"<!-- table ({name}\S*)", PAGE.read_text()))


@needs_peers
def test_the_http_experiment_fills_its_parts_of_a_page_and_no_others(tmp_path):
    page = tmp_path / "page.md"
    other = "<!-- table oram -->\nkept\n<!-- end -->\nProse.\n"
    plot = "<!-- plot http-queries bars 1,2,3 Time -->\n<!-- end -->\n"
    page.write_text(f"{other}<!-- table http-queries -->\nstale\n<!-- end -->\n{plot}")
    places = ["--build", BUILD, "--results", tmp_path, "--page", page]
    run(sys.executable, ROOT / "bench" / "run.py", "--tiny", *places, "http")

    filled = page.read_text()
    assert filled.startswith(other) and "stale" not in filled
    assert "| All hosts, 12 h by 1 h |" in filled and "](plots/http-queries.svg)" in filled
    picture = ElementTree.parse(tmp_path / "plots" / "http-queries.svg")
    assert "VictoriaMetrics" in picture.getroot().itertext()


def test_tsbs_is_skipped_aloud_without_its_statements(tmp_path):
    alone = shutil.copytree(ROOT / "bench", tmp_path / "project" / "bench")
    done = run(sys.executable, alone / "run.py", "--build", BUILD, "--results", tmp_path, "tsbs")
    assert "skipped, because ../shared/compat/dashboards.jsonl is absent" in done.stderr
    assert json.loads((tmp_path / "tsbs.json").read_text()) == {"tables": {}}


def test_the_sketch_experiment_gets_right_answers(tmp_path):
    words = ["--build", BUILD, "--results", tmp_path, "--tiny", "sketches"]
    run(sys.executable, ROOT / "bench" / "run.py", *words)
    rows = json.loads((tmp_path / "sketches.json").read_text())["tables"]["sketches"]["rows"]
    assert len(rows) == 6 and all(row[1] > rows[0][1] for row in rows[1:])
