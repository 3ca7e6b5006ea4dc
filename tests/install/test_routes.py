"""Every way to install, from a copy of the tree. Two of them change the system, and undo it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]
SYSTEM_PATH = "/usr/local/bin:/usr/bin:/bin"


def run(*command, **settings):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class User:
    """Someone with an empty home folder and an empty environment."""

    def __init__(self, home):
        self.home = home
        self.place = {"cwd": home, "env": {"HOME": str(home), "PATH": SYSTEM_PATH}}

    def run(self, *command):
        return run(*command, **self.place)

    def can_import(self, python=sys.executable):
        probe = "import importlib.util as u; print(u.find_spec('gnuradio.nagmcmc'))"
        return self.run(python, "-c", probe).strip() != "None"

    def check_all_works(self, command, prefix):
        assert "BLER" in self.run(command, "demo", "--max-bits", "1e6")
        report = self.run(command, "doctor").splitlines()
        [folder] = [Path(line.split(":", 1)[1].strip()) for line in report if " examples:" in line]
        package = self.run(sys.executable, HERE / "make_every_block.py").splitlines()[-1]
        assert Path(package).resolve().is_relative_to(prefix) and folder.is_relative_to(prefix)
        assert Path(package).with_name("_native.pyi").exists()

        examples = sorted(folder.glob("*.grc"))
        assert [path.name for path in examples] == sorted(
            p.name for p in ROOT.glob("examples/*.grc")
        )
        self.run("grcc", "-o", "compiled", *examples)
        assert all((self.home / "compiled" / f"{path.stem}.py").exists() for path in examples)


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


def build(source, prefix):
    run(
        "cmake", "-S", source, "-B", source / "build", "-GNinja", f"-DCMAKE_INSTALL_PREFIX={prefix}"
    )
    run("cmake", "--build", source / "build")
    return source / "build"


def leftovers(*folders):
    return [path for folder in folders for path in Path(folder).rglob("*nagmcmc*")]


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

    [package] = prefix.glob("lib/*/*/gnuradio/nagmcmc")
    (package / "_from_an_older_release.py").touch()
    header = source / "include/gnuradio/nagmcmc/qam_mapper.h"
    before, after = header.read_text().split("/// ", 1)
    header.write_text(f"{before}/// An edited comment. {after}")
    run("cmake", "--install", build(source, prefix))
    assert not (package / "_from_an_older_release.py").exists()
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
    assert leftovers("/usr/lib/python3/dist-packages/gnuradio", "/usr/share/gnuradio") == []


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
