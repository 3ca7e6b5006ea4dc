import ast
import copy
import inspect
import pickle
import pydoc
import re
import textwrap
from pathlib import Path

import nagmcmc as arrays
import numpy as np
import pytest
import scipy.io
import yaml
from gnuradio import fec, nagmcmc
from ofdm_link import transmit
from signals import rayleigh, run_chain, source, tag

CALLED_BY_GNU_RADIO = ("work", "general_work", "forecast")


def names(body):
    return {
        node.name: node
        for node in body
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and not node.name.startswith("__")
    }


def own(thing):
    return {name for name in vars(thing) if not name.startswith(("__", "_pybind11"))}


@pytest.mark.parametrize("package", [arrays, nagmcmc])
def test_the_stub_lists_what_the_compiled_module_has(package):
    stub = names(ast.parse(Path(package.__file__).with_name("_native.pyi").read_text()).body)
    assert stub.keys() == own(package._native) - {"version"}
    for name, node in stub.items():
        if isinstance(node, ast.ClassDef):
            assert names(node.body).keys() == own(getattr(package._native, name)), name


def test_the_citation_and_the_recipe_name_this_version():
    recipe = yaml.safe_load((Path(__file__).parents[2] / "conda" / "recipe.yaml").read_text())
    assert recipe["context"]["version"] == nagmcmc.__version__
    citation = yaml.safe_load((Path(__file__).parents[2] / "CITATION.cff").read_text())
    assert citation["version"] == nagmcmc.__version__


@pytest.mark.parametrize("package", [arrays, nagmcmc])
def test_nothing_is_public_by_accident(package):
    assert {name for name in dir(package) if name[0] != "_"} == set(package.__all__)


@pytest.mark.parametrize("name", nagmcmc.__all__)
def test_public_names_and_their_methods_are_documented(name):
    thing = getattr(nagmcmc, name)
    bases = thing.__mro__ if inspect.isclass(thing) else []
    ours = [base for base in bases if "nagmcmc" in base.__module__]
    methods = [
        getattr(thing, m)
        for base in ours
        for m in own(base)
        if m[0] != "_" and m not in CALLED_BY_GNU_RADIO
    ]
    for documented in (thing, *methods):
        # pybind11 starts every docstring with the signature.
        prose = [
            line
            for line in (documented.__doc__ or "").splitlines()
            if ") -> " not in line or "." in line[-1]
        ]
        assert "".join(prose).strip(), documented


@pytest.mark.parametrize("name", nagmcmc.__all__)
def test_help_gives_an_example_that_runs_and_a_readable_signature(rng, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    y, H, _ = (link := rayleigh(rng, 9, 2, 4, 16, 17)).inputs
    scipy.io.savemat("lab.mat", {"H": H.transpose(1, 2, 0)})
    run_chain(source(y, [tag(0, "noise_var", 0.1)]), nagmcmc.channel_recorder("walk.tags", 2, 4))
    nagmcmc.sigmf_sink("capture", 2, 1e6)
    y.tofile("capture.sigmf-data")
    names = {"nagmcmc": nagmcmc, "np": np, "fec": fec, "y": y, "H": H, "y_pilots": y}
    names |= {"code": nagmcmc.LdpcCode.wifi(648, "1/2"), "frame_format": nagmcmc.FrameFormat()}
    names["x_pilots"] = nagmcmc.modulate(link.bits, 16)

    thing = getattr(nagmcmc, name)
    [example] = re.findall(r"\n\n((?:    .*(?:\n|$))+)", inspect.getdoc(thing))
    assert f"nagmcmc.{name}" in example
    exec(textwrap.dedent(example), names)
    assert max(map(len, pydoc.render_doc(thing).splitlines())) < 1200


def test_the_main_objects_can_be_copied_and_pickled(rng, tmp_path):
    def copies(thing):
        return copy.copy(thing), copy.deepcopy(thing), pickle.loads(pickle.dumps(thing))

    link = rayleigh(rng, 50, 3, 4, 16, 8)
    detector = nagmcmc.Detector(3, 4, 16, "nag-paper", seed=5, labeling="3gpp", watch=False)
    for other in copies(detector):
        np.testing.assert_array_equal(other.soft(*link.inputs), detector.soft(*link.inputs))

    (tmp_path / "code.qc").write_text("4 2 5\n0 1 2 -1\n3 0 -1 0\n")
    LdpcCode = nagmcmc.LdpcCode
    codes = [
        LdpcCode.wifi(648, "2/3"),
        LdpcCode.nr(200, 400, 16).combined(LdpcCode.nr(200, 300, 16, rv=2)),
        LdpcCode.nr_transport(504, 1200, 4, 2, 0.4, rnti=0, scrambling_id=3),
        LdpcCode.from_file(tmp_path / "code.qc", info="last"),
        LdpcCode.from_matrix([[1, 1, 0, 1], [0, 1, 1, 1]]),
    ]
    (tmp_path / "code.qc").unlink()
    for code in codes:
        info = rng.integers(0, 2, (5, code.k))
        for other in copies(code):
            np.testing.assert_array_equal(other.encode(info), code.encode(info))

    frame_format = nagmcmc.FrameFormat(3, 64, "3/4", fft_size=128, prefix=20)
    for other in copies(frame_format):
        sent, expected = (transmit(f, [b"packet"])[0] for f in (other, frame_format))
        np.testing.assert_array_equal(sent, expected)
