"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest

from tests.cli.running import ROOT, klee, python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def examples(*languages):
    found = [
        pytest.param(language, code, id=f"{page.stem}-{language}")
        for page in PAGES
        for language, code in _FENCED.findall(page.read_text("utf-8"))
        if language in languages
    ]
    assert found
    return found


def prose(page):
    return _FENCED.sub("", page.read_text("utf-8"))


@pytest.mark.parametrize(("language", "code"), examples("python"))
def test_a_script_runs(language, code, tmp_path):
    setup = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n"
    if "import bpy" in code:
        setup += "import bpy, klee_addon; klee_addon.register()\n"
    outcome = python("-c", setup + code, cwd=tmp_path)
    assert outcome.status == 0, outcome.err


@pytest.mark.parametrize(("language", "session"), examples("console"))
def test_a_command_prints_what_is_shown(language, session, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for entry in session.split("$ klee ")[1:]:
        command, _, shown = entry.partition("\n")
        outcome = klee(*shlex.split(command))
        assert outcome.status == 0, outcome.err
        assert outcome.out.startswith(shown)


@pytest.mark.parametrize(("language", "text"), examples("csv", "json"))
def test_a_box_file_is_read(language, text, tmp_path):
    path = tmp_path / f"boxes.{language}"
    path.write_text(text)
    figures = klee("volume", path, "--json").json
    assert figures["volume"] > 0
    assert figures["cutters"] == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([\w-]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            assert anchor in anchors(target), f"{file}#{anchor}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
