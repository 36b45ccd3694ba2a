"""Fills the marked parts of the performance page. Each part runs from its marker to <!-- end -->:

<!-- machine -->
<!-- table TABLE -->
<!-- plot TABLE lines|bars COLUMN,COLUMN... AXIS LABEL -->

Run as `page.py PAGE README`, it fills the README's <!-- headline --> from the page's tables, which
may include ones marked <!-- by hand TABLE -->.
"""

import re
import subprocess
import sys
from pathlib import Path

from results import Table, Tables

PART = re.compile(r"^(<!-- (machine|table|plot) ?(.*?) -->\n)(?s:.*?)^<!-- end -->$", re.MULTILINE)
# Okabe and Ito's palette, which stays distinct with colour blindness.
COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"]
STYLES = {
    "lines": "set logscale y; set offsets 0.2, 0.2, 0, 0; set style data linespoints",
    "bars": "set yrange [0:]; set style data histograms; set style fill solid noborder",
}
KEPT = re.compile(r"^<!-- (?:table|by hand) (\S+) -->\n((?s:.*?))^<!-- end -->$", re.MULTILINE)
HEADLINE = re.compile(r"^(<!-- headline -->\n)(?s:.*?)^(?=<!-- end -->$)", re.MULTILINE)
SERVERS = ["TimeClave", "InfluxDB", "VictoriaMetrics"]
RATE = "Million values a second"
# The README's label, the page's table, and the row or column in which the servers are compared.
COMPARED = [
    ("One series' mean over 12 h (ms)", "http-queries", "One series, 12 h"),
    ("The same by minute (ms)", "http-queries", "One series, 12 h by 1 m"),
    ("20 hosts by hour (ms)", "http-queries", "All hosts, 12 h by 1 h"),
    ("Reading 100,000 points (ms)", "points", "Read 100,000 points"),
    ("The newest value, with 10,000 series (ms)", "agents", "Newest value (ms)"),
    ("Writes in large batches (million values a second)", "http-ingest", RATE),
    ("The same from agents, with 10,000 series", "agents", RATE),
    ("The same with 100,000 series", "agents-many", RATE),
    ("The longest wait of those writes (ms)", "agents-many", "Longest wait (ms)"),
    ("Disk for 60 hours of 200 series (MB)", "http-restart", "On disk (MB)"),
    ("From a start to the first answer (s)", "http-restart", "Start to first answer (s)"),
]

# A table as the page has it: each cell's text, by its row's name and then its heading.
Printed = dict[str, dict[str, str]]


def cell_text(cell: str | float | None) -> str:
    if cell is None or isinstance(cell, str):
        return cell or "–"
    return f"{cell:,.0f}" if abs(cell) >= 100 else f"{cell:.3g}"


def markdown(table: Table) -> str:
    rule = ["---"] + ["--:"] * (len(table["headings"]) - 1)
    lines = [table["headings"], rule, *([cell_text(cell) for cell in row] for row in table["rows"])]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def draw(table: Table, style: str, columns: list[int], label: str) -> bytes:
    data = "".join(
        f'"{name}" ' + " ".join("NaN" if cell is None else str(cell) for cell in cells) + "\n"
        for name, *cells in table["rows"]
    )
    width = "linewidth 2 pointtype 7 pointsize 0.6" if style == "lines" else ""
    plots = ", ".join(
        f'$data using {column + 1}:xtic(1) title "{table["headings"][column]}"'
        f' linecolor "{colour}" {width}'
        for column, colour in zip(columns, COLOURS)
    )
    script = (
        'set terminal svg size 760,340 font "sans-serif,13" noenhanced background "white"\n'
        "set key outside top center horizontal Left reverse samplen 2\n"
        'set border 3; set tics nomirror; set grid ytics linecolor "#dddddd" linetype 1\n'
        f'set xlabel "{table["headings"][0]}"; set ylabel "{label}"; {STYLES[style]}\n'
        f"$data << END\n{data}END\nplot {plots}\n"
    )
    drawn = subprocess.run("gnuplot", input=script.encode(), stdout=subprocess.PIPE, check=True)
    return drawn.stdout


def plot(page: Path, table: Table, words: str) -> str:
    name, style, columns, label = words.split(" ", 3)
    picture = page.parent / "plots" / f"{name}.svg"
    picture.parent.mkdir(exist_ok=True)
    picture.write_bytes(draw(table, style, list(map(int, columns.split(","))), label))
    return f"![{label}, by {table['headings'][0].lower()}](plots/{picture.name})\n"


def fill(page: Path, tables: Tables, machine: str) -> None:
    """Parts whose table was not measured stay as they are."""

    def filled(part: re.Match[str]) -> str:
        marker, kind, words = part.groups()
        if kind == "machine":
            text = machine + "\n"
        elif table := tables.get(words.split()[0]):
            text = markdown(table) if kind == "table" else plot(page, table, words)
        else:
            return part[0]
        return f"{marker}\n{text}\n<!-- end -->"

    page.write_text(PART.sub(filled, page.read_text(encoding="utf-8")), encoding="utf-8")


def printed_tables(text: str) -> dict[str, Printed]:
    tables = {}
    for name, body in KEPT.findall(text):
        lines = re.findall(r"^\|(.*)\|$", body, re.MULTILINE)
        cells = [[cell.strip() for cell in line.split("|")] for line in lines]
        tables[name] = {row[0]: dict(zip(cells[0], row)) for row in cells[2:]}
    return tables


def number(cell: str) -> float:
    return float(cell.replace(",", ""))


def comparison(table: Printed, name: str) -> list[str]:
    """Each server's figure, the best in bold. A table has its servers across it, or down it."""
    figures = table.get(name) or {server: row[name] for server, row in table.items()}
    cells = [figures.get(server, "–") for server in SERVERS]
    best = (max if name == RATE else min)(number(cell) for cell in cells if cell != "–")
    return [f"**{cell}**" if cell != "–" and number(cell) == best else cell for cell in cells]


def span(table: Printed, heading: str) -> str:
    cells = sorted((row[heading] for row in table.values()), key=number)
    return f"{cells[0]} to {cells[-1]}"


def headline(text: str) -> str:
    """The README's tables, from the text of the performance page."""
    tables = printed_tables(text)
    servers: Table = {
        "headings": ["Over HTTP", *SERVERS],
        "rows": [[label, *comparison(tables[table], name)] for label, table, name in COMPARED],
    }
    target = {key: row["Measured"] for key, row in tables["targets"].items()}
    leads: Table = {
        "headings": ["Times as fast as another ORAM", "Like for like", "As the paper counts"],
        "rows": [
            ["Path ORAM: accesses a second", span(tables["oram"], "Ratio, sustained"), None],
            [
                "Path ORAM: the latency of one read",
                target["read_latency_vs_deferred_pathoram"],
                target["read_latency_vs_pathoram"],
            ],
            [
                "Path ORAM: a query of 50 intervals",
                target["range50_sustained_vs_pathoram"],
                target["range50_vs_pathoram"],
            ],
        ],
    }
    if public := tables.get("public-oram"):
        label = "The fastest public ORAM that we know of (obliviouslabs)"
        leads["rows"].append([label, span(public, "Ratio"), None])
    return f"{markdown(servers)}\n{markdown(leads)}"


def fill_readme(page: Path, readme: Path) -> None:
    tables = headline(page.read_text(encoding="utf-8"))
    text, count = HEADLINE.subn(lambda part: f"{part[1]}\n{tables}\n", readme.read_text("utf-8"))
    if count != 1:
        sys.exit(f"{readme} needs one part from <!-- headline --> to <!-- end -->")
    readme.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: page.py PAGE README")
    try:
        fill_readme(Path(sys.argv[1]), Path(sys.argv[2]))
    except KeyError as missing:
        sys.exit(f"{sys.argv[1]} has no table, row or column {missing}, which the README shows")
