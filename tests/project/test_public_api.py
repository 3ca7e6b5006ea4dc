import ast
import inspect
from pathlib import Path

import pytest
import yaml
from gnuradio import nagmcmc
from gnuradio.nagmcmc import _native


CALLED_BY_GNU_RADIO = ("work", "general_work", "forecast")


def names(body):
    return {
        node.name: node
        for node in body
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and not node.name.startswith("__")
    }


def own(thing):
    return {name for name in vars(thing) if not name.startswith(("__", "_pybind11"))}


def test_the_stub_lists_what_the_compiled_module_has():
    stub = names(ast.parse(Path(nagmcmc.__file__).with_name("_native.pyi").read_text()).body)
    assert stub.keys() == own(_native)
    for name, node in stub.items():
        if isinstance(node, ast.ClassDef):
            assert names(node.body).keys() == own(getattr(_native, name)), name


def test_the_citation_names_this_version():
    citation = yaml.safe_load((Path(__file__).parents[2] / "CITATION.cff").read_text())
    assert citation["version"] == nagmcmc.__version__


def test_nothing_is_public_by_accident():
    assert {name for name in vars(nagmcmc) if name[0] != "_"} == set(nagmcmc.__all__)


@pytest.mark.parametrize("name", nagmcmc.__all__)
def test_public_names_and_their_methods_are_documented(name):
    thing = getattr(nagmcmc, name)
    bases = thing.__mro__ if inspect.isclass(thing) else []
    ours = [base for base in bases if base.__module__.startswith("gnuradio.nagmcmc")]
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
