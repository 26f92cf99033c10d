"""Run the manual's examples, with every run cut short."""

import re
import shlex
from pathlib import Path

import pytest

import spvrp
from spvrp.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    if page.name == "roads.md":
        request.getfixturevalue("osrm")
        assert "spvrp generate town" in text and main(["generate", "town"]) == 0
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(re.sub(r"time_limit=\d+", "iterations=50", code), names)
        elif language == "json":
            Path("example.json").write_text(code)
            assert spvrp.read_instance("example.json").ids
        elif language == "sh":
            for _, command, *options in map(shlex.split, code.splitlines()):
                short = ["--iterations", "50"] * (command in ("solve", "bounds", "compare"))
                assert main([command, *options, *short]) == 0
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
