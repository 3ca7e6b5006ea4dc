"""Every way to install, from a copy of the tree. Two of them change the system, and undo it."""

import os
import subprocess
import sys

import pytest
from installing import HERE, PACKAGES, build, leftovers, run

AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]


def test_cmake_into_the_system(source, user):
    folder = build(source, "/usr/local")
    try:
        run(*AS_ROOT, "cmake", "--install", folder)
        user.check_all_works("nagmcmc", "/usr/local")
        user.run("cmake", "-S", HERE / "consumer", "-B", "consumer", "-GNinja")
        user.run("cmake", "--build", "consumer")
        assert user.run("consumer/consumer") == "1011 mimo_detector\n"
    finally:
        run(*AS_ROOT, "cmake", "--build", folder, "--target", "uninstall")
        run(*AS_ROOT, "rm", folder / "install_manifest.txt")
    assert not user.can_import()
    assert leftovers(*(f"/usr/local/{part}" for part in ("bin", "include", "lib", "share"))) == []


def test_cmake_into_a_folder_that_nothing_searches_then_an_upgrade(source, user):
    prefix = user.home / "my radio é"
    folder = build(source, prefix)
    run("cmake", "--install", folder)
    command = prefix / "bin" / "nagmcmc"
    assert "BLER" in user.run(command, "demo", "--max-bits", "1e6")
    assert not user.can_import()
    user.run(command, "register")

    [site] = prefix.glob("lib/python*/*")
    stale = [site / package / "_from_an_older_release.py" for package in PACKAGES]
    for file in stale:
        file.touch()
    header = source / "include/gnuradio/nagmcmc/qam_mapper.h"
    before, after = header.read_text().split("/// ", 1)
    header.write_text(f"{before}/// An edited comment. {after}")
    run("cmake", "--install", build(source, prefix))
    assert not any(file.exists() for file in stale)
    user.check_all_works(command, prefix)

    run("cmake", "--build", folder, "--target", "uninstall")
    assert not user.can_import()
    assert leftovers(prefix) == []


def test_a_debian_package(source, user):
    folder = build(source, "/usr")
    run("cpack", cwd=folder)
    [package] = folder.glob("gr-nagmcmc_*.deb")
    assert "libgnuradio-runtime" in run("dpkg-deb", "--field", package, "Depends")
    try:
        run(*AS_ROOT, "dpkg", "--install", package)
        user.check_all_works("nagmcmc", "/usr")
    finally:
        run(*AS_ROOT, "dpkg", "--purge", "gr-nagmcmc")
    assert not user.can_import()
    assert leftovers("/usr/lib/python3/dist-packages", "/usr/share/gnuradio") == []


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_pip(source, user, origin):
    venv = user.home / "venv"
    run(sys.executable, "-m", "venv", "--system-site-packages", venv)
    pip, wanted = venv / "bin" / "pip", f"git+file://{source}"
    if origin == "wheel":
        run(pip, "wheel", "--no-deps", "--wheel-dir", user.home, source)
        [wanted] = user.home.glob("*.whl")
    run(pip, "install", wanted)
    command = venv / "bin" / "nagmcmc"
    assert "BLER" in user.run(command, "demo", "--max-bits", "1e6")
    user.run(command, "register")
    user.check_all_works(command, venv)

    [library] = venv.rglob("libnagmcmc-kernel.so")
    library.write_text("damaged")
    for arguments, words in ((["demo"], "run: nagmcmc doctor"), (["doctor"], "FAULT import")):
        done = subprocess.run([command, *arguments], capture_output=True, text=True, **user.place)
        assert done.returncode == 1 and words in done.stdout + done.stderr

    run(pip, "uninstall", "--yes", "gr-nagmcmc")
    assert not user.can_import() and not user.can_import(venv / "bin" / "python")


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_pip_without_gnu_radio(source, user, origin):
    venv = user.home / "venv"
    run(sys.executable, "-m", "venv", venv)
    pip, wanted = venv / "bin" / "pip", f"git+file://{source}"
    if origin == "wheel":
        run(pip, "wheel", "--no-deps", "--wheel-dir", user.home, source)
        [wheel] = user.home.glob("*.whl")
        run(pip, "install", "auditwheel")
        verdict = " ".join(run(venv / "bin" / "auditwheel", "show", wheel).split())
        assert 'consistent with the following platform tag: "manylinux_' in verdict
        wanted = wheel
    run(pip, "install", "--no-compile", wanted, "distributed")
    user.run(venv / "bin" / "python", HERE / "use_the_arrays.py")
