"""The ways to install into the active conda environment. scripts/test-conda runs them."""

import sys

from installing import leftovers, run


def test_cmake_installs_into_the_environment_unasked(source, user):
    folder = source / "build"
    run("cmake", "-S", source, "-B", folder, "-GNinja")
    run("cmake", "--build", folder)
    try:
        run("cmake", "--install", folder)
        user.check_all_works("nagmcmc", sys.prefix)
    finally:
        run("cmake", "--build", folder, "--target", "uninstall")
    assert not user.can_import()
    assert leftovers(sys.prefix) == []


def test_pip(source, user):
    pip = sys.executable, "-m", "pip"
    try:
        run(*pip, "install", source)
        user.run("nagmcmc", "register")
        assert not (user.home / ".local" / "lib").exists()
        user.check_all_works("nagmcmc", sys.prefix)
    finally:
        run(*pip, "uninstall", "--yes", "gr-nagmcmc")
    assert not user.can_import()
