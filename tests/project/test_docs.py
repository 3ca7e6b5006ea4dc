import re
import shlex
from pathlib import Path

import commands
import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Commands in a "console" block are run, and those in a "sh" block are not.
SAMPLES = [
    pytest.param(found, id=page.name)
    for page in PAGES
    if (found := re.findall(r"```(python|console)\n(.*?)```", page.read_text(), re.DOTALL))
]


@pytest.mark.parametrize("samples", SAMPLES)
def test_samples_run(tmp_path, monkeypatch, samples):
    """A page's samples run in order, as one program. Its own commands must work too."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for language, code in samples:
        if named := re.match(r"# (\w+\.py)\n", code):
            Path(named[1]).write_text(code)
        if language == "python":
            exec(code, names)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                done = commands.nagmcmc(tmp_path, *shlex.split(line, comments=True)[1:])
                assert done.returncode == 0, done.stderr
    assert "nagmcmc" in names


def test_every_file_that_is_named_exists():
    folders = "benchmarks|docs|examples|grc|include|lib|python|scripts|tests"
    tracked = [
        path
        for folder in folders.split("|")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".md", ".py", ".cc", ".h", ".yml", ".grc", ".in", ".sh")
    ]
    named = {
        (path.name, name)
        for path in [*PAGES, *tracked]
        for name in re.findall(rf"(?<![\w/.])(?:{folders})/[\w/-]+\.\w+\b", path.read_text())
    }
    assert len(named) > 30
    assert [(source, name) for source, name in named if not (ROOT / name).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
