"""Follows docs/tutorial.md in one shell, from the page's own text.

In a `console` block, `$ ` begins a command, `> ` continues it, and the rest is what it prints, with
`...` for any text. A command must fail if the page shows an error, and succeed otherwise. One that
ends in `# repeat` is run until it prints what is shown. A link in angle brackets must draw a chart.
"""

import os
import re
import signal
import subprocess
from contextlib import suppress

import pytest
from conftest import BUILD, ROOT, free_port
from serving import eventually
from test_page import Page, browser  # noqa: F401 (a fixture)

STEP = re.compile(r"^\$ (.*\n(?:> .*\n)*)((?:(?!\$ |```).*\n)*)|^<(http://.*)>$", re.MULTILINE)


class Shell:
    def __init__(self, process, printed):
        self.process = process
        self.printed = printed
        self.count = 0

    def run(self, command):
        """Its status, and the file that gets its output, which a background job keeps."""
        self.count += 1
        output = self.printed / str(self.count)
        print(f"{{ {command}}} >{output} 2>&1 </dev/null; echo $?", file=self.process.stdin)
        self.process.stdin.flush()
        return int(self.process.stdout.readline()), output


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "printed").mkdir()
    (tmp_path / "tutorial").mkdir()
    with subprocess.Popen(
        "bash",
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=tmp_path / "tutorial",
        env=os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"},
        start_new_session=True,
    ) as process:
        yield Shell(process, tmp_path / "printed")
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def matches(shown, printed):
    pattern = ".*".join(map(re.escape, shown.strip().split("...")))
    return re.fullmatch(pattern, printed.strip(), re.DOTALL)


def follow(shell, command, shown):
    if command.endswith("# repeat\n"):
        with suppress(AssertionError):  # The run below says what is wrong.
            eventually(lambda: matches(shown, shell.run(f"sleep 0.5; {command}")[1].read_text()))
    status, output = shell.run(command)
    if command.endswith("&\n"):
        eventually(lambda: output.read_text().count("\n") >= shown.count("\n"))
    assert matches(shown, output.read_text()), f"{command}printed:\n{output.read_text()}"
    assert (status != 0) == bool(re.search(r"^timeclave \w+: ", shown, re.MULTILINE)), command


def look_at(page, link):
    page.open(link)
    assert re.search(r"measurement=(\w+)", link)[1] in page["title"].text
    assert page.rows() and "is not understood" not in page.script("return document.body.innerText")


def test_the_tutorial_does_what_it_says(shell, browser):  # noqa: F811
    text = (ROOT / "docs" / "tutorial.md").read_text()
    # The reader's ports may be taken here, and curl shows its progress unless it has a terminal.
    text = text.replace("$ timeclave up ", "$ timeclave up --listen 127.0.0.1:8086 ")
    for address in set(re.findall(r"127\.0\.0\.1:\d+", text)):
        text = text.replace(address, f"127.0.0.1:{free_port()}")
    shell.run('curl() { command curl --no-progress-meter "$@"; }\n')

    steps = STEP.findall(text)
    assert len(steps) == text.count("\n$ ") + 1
    for command, shown, link in steps:
        if link:
            look_at(Page(browser), link)
        else:
            follow(shell, command.replace("\n> ", "\n"), shown)
    assert shell.run("jobs -r\n")[1].read_text() == "", "the tutorial leaves something running"
