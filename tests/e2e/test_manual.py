"""The manual's links lead somewhere, and the README's figures are the performance page's."""

import re
import shutil
import subprocess
import sys

from conftest import ROOT

README = ROOT / "README.md"
PERFORMANCE = ROOT / "docs" / "performance.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"^ *```(?s:.*?)^ *```$", "", page.read_text(), flags=re.MULTILINE)


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def test_every_link_leads_somewhere():
    broken = [
        f"{page.name} links to {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES) - {target for target, _ in links(README)} <= {README}


def generated(folder, performance):
    (folder / "performance.md").write_text(performance)
    readme = shutil.copy(README, folder)
    words = [sys.executable, "-B", ROOT / "bench" / "page.py", folder / "performance.md", readme]
    subprocess.run(words, check=True)
    return (folder / README.name).read_text()


def test_the_readme_has_the_figures_of_the_performance_page(tmp_path):
    advice = "run: python3 bench/page.py docs/performance.md README.md"
    assert generated(tmp_path, PERFORMANCE.read_text()) == README.read_text(), advice


def test_the_readme_follows_the_page_and_marks_whoever_wins(tmp_path):
    # Of two tables with one name, the later counts.
    later = """
<!-- table http-ingest -->
| Server | Million values a second |
| --- | --: |
| TimeClave | 9 |
| InfluxDB | 1,000 |
| VictoriaMetrics | 20 |
<!-- end -->
<!-- table points -->
| Query | TimeClave | InfluxDB |
| --- | --: | --: |
| Read 100,000 points | 1,200 | 300 |
<!-- end -->
<!-- by hand public-oram -->
| Blocks × bytes | RoORAM (ns) | obliviouslabs (ns) | Ratio |
|---|--:|--:|--:|
| 2^14 × 64 | 100 | 1,100 | 11 |
| 2^20 × 64 | 100 | 90 | 0.9 |
| 2^11 × 512 | 100 | 200 | 2 |
<!-- end -->
"""
    readme = generated(tmp_path, PERFORMANCE.read_text() + later)
    assert "a second) | 9 | **1,000** | 20 |" in readme
    assert "points (ms) | 1,200 | **300** | – |" in readme
    assert "(obliviouslabs) | 0.9 to 11 |" in readme
