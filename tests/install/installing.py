"""A user who has installed the module, and what must then work."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PACKAGES = ("nagmcmc", "gnuradio/nagmcmc")
MODULES = [package.replace("/", ".") for package in PACKAGES]
# The first is the conda environment's, if that is where Python is.
PATH = f"{Path(sys.executable).parent}:/usr/local/bin:/usr/bin:/bin"


def run(*command, **settings):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class User:
    """Someone with an empty home folder and an empty environment."""

    def __init__(self, home):
        self.home = home
        self.place = {"cwd": home, "env": {"HOME": str(home), "PATH": PATH}}

    def run(self, *command):
        return run(*command, **self.place)

    def can_import(self, python=sys.executable):
        probe = f"import importlib.util as u; print(any(map(u.find_spec, {MODULES})))"
        return self.run(python, "-c", probe).strip() == "True"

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


def build(source, prefix):
    run(
        "cmake", "-S", source, "-B", source / "build", "-GNinja", f"-DCMAKE_INSTALL_PREFIX={prefix}"
    )
    run("cmake", "--build", source / "build")
    return source / "build"


def leftovers(*folders):
    return [path for folder in folders for path in Path(folder).rglob("*nagmcmc*")]
