"""The README's and the manual's examples, run as a reader would, each page in an empty folder.

A `python` block that opens with `# name.py` is saved; any other is run, as is each line of an `sh`
block. A `text` block is part of what the last command printed, and one after the comment
`saved as NAME` is saved. The `bash` blocks need a server, and
tests/experiments/live/test_guide.py runs them.
"""

import re
import shlex
import subprocess
import sys

import pytest
from support import ROOT

import linersim

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMENT = r"(?:(<!-- not run: .*? -->)\n|<!-- saved as (.*?) -->\n)?"
BLOCK = re.compile(COMMENT + r"```(\w+)\n((?s:.*?))```")
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")


def blocks(page):
    found = BLOCK.findall(page.read_text("utf-8"))
    return [(name, kind, body) for skip, name, kind, body in found if not skip and kind != "bash"]


def run(arguments, folder):
    done = subprocess.run(
        [sys.executable, "-X", "utf8", *arguments],
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, f"{arguments}: {done.stderr}"
    return done.stdout


def shows(output, line):
    """Figures may move a little with the libraries' versions; the words may not."""

    def figures(text):
        return [float(figure.replace(",", "")) for figure in NUMBER.findall(text)]

    pattern = NUMBER.pattern.join(map(re.escape, NUMBER.split(" ".join(line.split()))))
    expected = pytest.approx(figures(line), rel=0.05, abs=0.02)
    return any(
        figures(found) == expected for found in re.findall(pattern, " ".join(output.split()))
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_the_examples_run_and_print_what_the_page_says(page, tmp_path):
    output = ""
    for name, kind, body in blocks(page):
        if name:
            (tmp_path / name).write_text(body, "utf-8")
        elif saved := re.match(r"# (\w+\.py)\n", body):
            (tmp_path / saved[1]).write_text(body, "utf-8")
        elif kind == "python":
            output = run(["-c", body], tmp_path)
        elif kind == "toml":
            (tmp_path / "example.toml").write_text(body, "utf-8")
            assert linersim.bounds(tmp_path / "example.toml").best > 0
        elif kind == "sh":
            for program, *arguments in (shlex.split(c, comments=True) for c in body.splitlines()):
                start = {"linersim": ["-m", "linersim"], "python": []}[program]
                output = run([*start, *arguments], tmp_path)
        else:
            assert [line for line in body.splitlines() if not shows(output, line)] == [], output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in linersim.__all__ if not re.search(rf"\b{name}\b", reference)] == []
