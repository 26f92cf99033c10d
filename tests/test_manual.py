"""Run the manual's examples, with every run cut short."""

import re
import shlex
from pathlib import Path

import pytest

import spvrp
from spvrp.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run(line):
    _, command, *options = shlex.split(line.replace("python3 scripts/run.py", "spvrp"))
    if command != "test":
        options = [str(ROOT / word) if word.startswith("spvrp/") else word for word in options]
        short = ["--iterations", "50"] * (command in ("solve", "bounds", "compare"))
        assert main([command, *options, *short]) == 0


def show(file, rows):
    """A block `csv NAME` has rows of a demo's file, or else is the whole file."""
    if file.exists():
        assert set(rows.splitlines()) <= set(file.read_text(encoding="utf-8").splitlines())
    else:
        file.write_text(rows, encoding="utf-8")


@each_page
def test_examples_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    if page.name == "roads.md":
        request.getfixturevalue("osrm")
    for language, name, code in re.findall(r"```(\w+) ?(.*)\n((?s:.*?))```", text):
        if language == "python":
            exec(re.sub(r"time_limit=\d+", "iterations=50", code), names)
        elif language == "json":
            Path("example.json").write_text(code)
            assert spvrp.read_instance("example.json").ids
        elif language == "csv":
            show(Path(name), code)
        elif language == "sh":
            for line in code.splitlines():
                run(line)


@each_page
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
