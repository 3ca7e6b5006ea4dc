import shutil

import pytest
from installing import ROOT, User, run


@pytest.fixture
def user(tmp_path):
    (tmp_path / "home").mkdir()
    user = User(tmp_path / "home")
    assert not user.can_import(), "uninstall gr-nagmcmc before testing how it installs"
    return user


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("tree") / "gr-nagmcmc"
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns("build*", ".git", "__pycache__", ".*_cache")
    )
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@localhost",
        "commit",
        "-mcopy",
        cwd=copy,
    )
    return copy
