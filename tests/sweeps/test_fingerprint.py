"""Every edit that can change what a policy does must change its fingerprint, and no other need."""

import os
import subprocess
import sys
import types

import pytest

from arrmlib.sweeps.fingerprint import Fingerprints

HEAD = """
from dataclasses import dataclass, make_dataclass
import abc, collections, enum, functools, math, re, types
import numba, numpy as np, pandas as pd, arrmlib as arrm
"""
# In each, EDIT stands for 1 and then for 2.
POLICIES = {
    "constant": "def p(v): return EDIT",
    "name": "def p(v): return v.aEDIT",
    "lambda": "p = lambda v: [x * EDIT for x in v]",
    "default": "def p(v, a=EDIT): return a",
    "keyword": "def p(v, *, a=EDIT): return a",
    "global": "A = EDIT\ndef p(v): return [A for _ in v]",
    "helper": "def f(): return EDIT\ndef g(): return f()\ndef p(v): return g()",
    "recursive": "def f(n): return p(n) + EDIT\ndef p(v): return f(v)",
    "closure": "def make(a): return lambda v: a\np = make(EDIT)",
    "attribute": "def p(v): return p.a\np.a = EDIT",
    "array": "A = np.zeros(9000); A[4000] = EDIT\ndef p(v): return A",
    "frame": "A = pd.DataFrame({'a': [EDIT], 'b': ['x']})\ndef p(v): return A",
    "set": "A = {'a', 'b', 'cEDIT'}\ndef p(v): return v in A or v in {'x', 'y', 'z'}",
    "nested": "A = {'a': [types.SimpleNamespace(b=(0, EDIT))]}\ndef p(v): return A",
    "generator": "R = np.random.default_rng(EDIT).random\ndef p(v): return R()",
    "pattern": "R = re.compile('EDIT')\ndef p(v): return R",
    "library": "A = arrm.Anticipatory(horizon=EDIT)\ndef p(v): return A(v)",
    "installed": "F = (0, np.sin, np.cos)[EDIT]\ndef p(v): return F(v) + math.pi",
    "compiled": "F = (0, math.sin, math.cos)[EDIT]\ndef p(v): return F(v)",
    "imported": "def p(v):\n from scipy import special\n return EDIT",
    "partial": "def f(v, a): return a\np = functools.partial(f, a=EDIT)",
    "named": "p = functools.update_wrapper(functools.partial(max, EDIT), max)",
    "made": "p = make_dataclass('P', [], namespace={'__call__': lambda s, v: EDIT})()",
    "typed": "import typing\nT = typing.TypeVar('T'), int | None\ndef p(v): return T, EDIT",
    "distribution": "import scipy.stats\np = scipy.stats.norm(EDIT).cdf",
    "memoised": "@functools.cache\ndef f(): return EDIT\ndef p(v): return f()",
    "numba": "@numba.njit\ndef f(): return EDIT\ndef p(v): return f()",
    "vectorised": "f = np.vectorize(lambda x: EDIT)\ndef p(v): return f(v)",
    "decorated": "def d(f): return functools.wraps(f)(lambda v: EDIT * f(v))\np = d(np.mean)",
    "module": "m = types.ModuleType('m'); m.a = EDIT\ndef p(v): return m.a",
    "state": "class P:\n def __init__(s): s.a = [EDIT]\np = P()",
    "slots": "class P:\n __slots__ = ('a',)\np = P(); p.a = EDIT",
    "method": "class P:\n def f(s, v): return EDIT\np = P().f",
    "base": "class B(abc.ABC):\n a = EDIT\nclass P(B):\n def __call__(s, v): super()\np = P()",
    "call": "@dataclass\nclass P:\n a: int = 0\n def __call__(s): return EDIT\np = P()",
    "property": "class P:\n a = property(lambda s: EDIT)\np = P()",
    "cached": "class P:\n @functools.cached_property\n def a(s): return EDIT\np = P()",
    "static": "class P:\n a = staticmethod(lambda: EDIT)\np = P()",
    "subclass": "class P(arrm.Anticipatory):\n def __call__(s, v): return EDIT\np = P()",
    "tuple": "T = collections.namedtuple('T', 'a')\nA = T(EDIT)\ndef p(v): return A",
    "enum": "E = enum.Enum('E', {'A': EDIT})\ndef p(v): return E.A",
}


def fingerprint(source, edit=1):
    module = types.ModuleType("__main__")
    exec(HEAD + source.replace("EDIT", str(edit)), vars(module))
    return Fingerprints()(module.p)


@pytest.mark.parametrize("name", POLICIES)
def test_an_edit_shows_and_a_move_does_not(name):
    source = POLICIES[name]
    assert fingerprint(source, 1) != fingerprint(source, 2)
    assert fingerprint(source) == fingerprint(f"\n# moved\nUNUSED = object()\n{source}")


@pytest.mark.slow
def test_it_is_the_same_in_another_process():
    code = f"import runpy; t = runpy.run_path({__file__!r})\n"
    code += "print(*map(t['fingerprint'], t['POLICIES'].values()))"
    one, other = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}
        )
        for s in "12"
    )
    assert one == other and len(set(one.split())) == len(POLICIES)


def test_an_installed_package_counts_by_its_files(tmp_path, monkeypatch):
    (package := tmp_path / "site-packages/their_rules").mkdir(parents=True)
    monkeypatch.syspath_prepend(package.parent)
    found = []
    for text in ("A = 1", "A = 2"):
        (package / "__init__.py").write_text(text)
        found.append(fingerprint("def p(v):\n import their_rules"))
    assert found[0] != found[1]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import threading\nL = threading.Lock()\ndef p(v): return L", "lock"),
        ("def p(v): return globals()['A']", "calls globals"),
        ("def p(v):\n import random_problems", "imports 'random_problems'"),
    ],
)
def test_what_cannot_be_read_is_refused(source, cause):
    with pytest.raises(ValueError, match=f"^cache cannot tell .*{cause}"):
        fingerprint(source)
