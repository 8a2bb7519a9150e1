"""The examples of the README and of docs/ run, and their links lead somewhere.

A page's `python` blocks share their variables, and its `bayes-es` commands a folder. A block is
passed over if the line before it is `<!-- not run: the reason -->`.
"""

import re
import shlex
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import bayes_es as bes

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(<!-- not run: .* -->\n)?```(\w*)\n((?s:.*?))^```$", re.MULTILINE)


def commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if "bayes-es" in words:
            yield words[words.index("bayes-es") + 1 :]


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        (language, text)
        for skipped, language, text in blocks
        if not skipped and (language == "python" or (language == "sh" and any(commands(text))))
    ]


@pytest.fixture
def beside_the_samples(tmp_path, monkeypatch):
    (tmp_path / "data_samples").symlink_to(ROOT / "data_samples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # a new worker would import PyMC again
    yield
    plt.close("all")


@pytest.mark.usefixtures("beside_the_samples")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, cli):
    variables = {"bes": bes}
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), variables)
        for arguments in commands(text) if language == "sh" else ():
            status, _, err = cli(*arguments)
            assert status == 0, err


@pytest.mark.usefixtures("beside_the_samples")
def test_the_readme_shows_real_output(cli):
    text = PAGES[0].read_text(encoding="utf-8")
    blocks = [(language, block) for _, language, block in BLOCK.findall(text)]
    first = next(command for language, block in blocks for command in commands(block))
    shown = next(block for language, block in blocks if language == "text")
    printed = cli(*first).out
    assert all(part in printed for part in shown.split("…\n"))
    assert Path("report.html").exists()


@pytest.mark.usefixtures("beside_the_samples")
def test_the_project_shows_real_output(cli):
    blocks = BLOCK.findall((ROOT / "docs" / "project.md").read_text(encoding="utf-8"))
    pairs = [(a, b) for (_, _, a), (_, language, b) in pairwise(blocks) if language == "text"]
    assert len(pairs) == 2
    for command, shown in pairs:
        _, out, err = cli(*next(commands(command)))
        assert all(line in out + err for line in shown.splitlines() if line != "…")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", t).lower().replace(" ", "-") for t in titles]
