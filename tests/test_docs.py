"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from qnet_core import load, solve

ROOT = Path(__file__).parent.parent
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        block for doc in DOCS for block in re.findall(rf"```{language}\n(.*?)```", doc.read_text("utf-8"), re.DOTALL)
    ]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """A block that starts with a file's name, as a comment, is that file."""
    monkeypatch.chdir(tmp_path)
    for block in blocks("(?:yaml|csv)"):
        name, _, content = block.partition("\n")
        (tmp_path / name.removeprefix("# ")).write_text(content, "utf-8")


def test_the_model_files_solve():
    assert [solve(load(name)).exact for name in ("buffer.yaml", "mixed.yaml", "plan.yaml")] == [True] * 3


@pytest.mark.parametrize("block", blocks("pycon"), ids=lambda block: block[:30])
def test_python(block):
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(block, {}, "manual", None, 0))
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block[:30])
def test_commands(block):
    for step in block.split("$ qnet ")[1:]:
        command, *shown = step.splitlines()
        ran = subprocess.run([sys.executable, "-m", "qnet_core", *shlex.split(command)], capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        assert ran.stdout.splitlines()[: len(shown)] == shown


@pytest.mark.parametrize("doc", DOCS, ids=lambda doc: doc.name)
def test_links(doc):
    for target, anchor in re.findall(r"\]\(([\w./]*)(?:#([\w-]+))?\)", doc.read_text("utf-8")):
        path = doc.parent / target if target else doc
        assert path.exists()
        if anchor:
            assert anchor.replace("-", " ") in re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
