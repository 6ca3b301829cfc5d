"""A copy of a policy must act as the one that the caller holds, and its digest must tell."""

import importlib
import os
import subprocess
import sys

import pytest

from linersim.experiments.runs.snapshot.digest import digest
from linersim.experiments.runs.snapshot.pickler import OwnCodePickler

FILES = {
    "kit/__init__.py": "",
    "kit/late.py": "LATE = 1",
    "named.py": "NAMED = 1",
    "helper.py": """
import contextlib, functools, socket, threading
SHIFT, DYNAMIC, TABLE, count = 1, 1, {"a": 1}, 0
LOCK, UNSENDABLE = threading.Lock(), threading.local()

def unused(): return UNSENDABLE

def shift():
    with LOCK: return SHIFT

def bump():
    global count
    count += 1

@functools.cache
def fibonacci(n): return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

@functools.singledispatch
def kind(x): return "any"
kind.register(int, lambda x: "whole")

@contextlib.contextmanager
def shifted(): yield SHIFT

def pair():
    n = 0
    def up():
        nonlocal n
        n += 1
    return up, lambda: n
""",
    "kit/mine.py": """
import abc, dataclasses, enum, functools, importlib, typing, xml.dom.minidom
import numpy as np
import helper, linersim
from helper import shift

GLOBAL, TAGS, WEIGHTS = 1, {"dry", "reefer", "tank", "flat"}, np.ones(3)

class Side(enum.Enum):
    BUY = 1
    SELL = 2

class Point(typing.NamedTuple):
    x: int = 1

@dataclasses.dataclass(frozen=True, slots=True)
class Terms:
    days: list = dataclasses.field(default_factory=list)

class Base(abc.ABC, typing.Generic[typing.TypeVar("T")]):
    inherited = 1

    @abc.abstractmethod
    def base(self, default=1): return default

class Mine(Base, linersim.Policy):
    rung, side, terms = 1, Side.BUY, Terms()

    def base(self): return super().base()

    @functools.cached_property
    def once(self): return Point()

    @classmethod
    def own(cls): return cls.rung

    def quote(self, request):
        from . import late
        up, read = self.pair
        before = read(), helper.count
        up(), helper.bump()
        with helper.shifted() as shifted:
            return [
                self.own(), self.inherited, self.base(), self.held, GLOBAL, shift(), shifted,
                helper.TABLE["a"], getattr(helper, "DYNA" + "mic".upper()), late.LATE,
                importlib.import_module("named").NAMED, WEIGHTS.sum(), sorted(TAGS),
                self.side is Side.BUY, self.once.x, repr(self.terms), helper.fibonacci(30),
                helper.kind(1), read() - before[0], helper.count - before[1],
                xml.dom.minidom.__name__, isinstance(self, Mine),
            ]

def make():
    policy = Mine()
    policy.held, policy.pair = 1, helper.pair()
    return policy
""",
}
CHANGES = [
    "mine.Mine.rung = 2",
    "mine.Base.inherited = 2",
    "mine.Base.base.__defaults__ = (2,)",
    "mine.Mine.base = lambda self: 2",
    "mine.Mine.side = mine.Side.SELL",
    "mine.Mine.terms.days.append(2)",
    "mine.GLOBAL = 2",
    "mine.WEIGHTS[0] = 2",
    "mine.TAGS.add('open top')",
    "policy.held = 2",
    "mine.helper.SHIFT = 2",
    "mine.helper.TABLE['a'] = 2",
    "mine.helper.DYNAMIC = 2",
    "import kit.late; kit.late.LATE = 2",
    "import named; named.NAMED = 2",
]


def forget():
    for name in ("kit", "kit.late", "kit.mine", "helper", "named"):
        sys.modules.pop(name, None)


@pytest.fixture
def mine(tmp_path, monkeypatch):
    (tmp_path / "kit").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("kit.mine")
    forget()


def played_elsewhere(snapshot, folder):
    forget()
    for file in folder.rglob("*.py"):
        file.write_text("raise RuntimeError('edited since')")
    copy, modules = snapshot.load()
    sys.modules.update(modules)
    return copy.quote(None)


@pytest.mark.parametrize("change", CHANGES)
def test_whatever_is_set_reaches_the_copy_and_the_digest(mine, tmp_path, change):
    unchanged, policy = mine.make().quote(None), mine.make()
    before = digest(policy)
    exec(change, {"mine": mine, "policy": policy})
    assert digest(policy) != before
    snapshot = OwnCodePickler.take(policy)
    assert policy.quote(None) == played_elsewhere(snapshot, tmp_path) != unchanged


def test_an_installed_policy_brings_its_settings_too(tmp_path, monkeypatch):
    (folder := tmp_path / "site-packages").mkdir()
    (folder / "named.py").write_text("RUNG = 1\nclass P:\n  def quote(self, request): return RUNG")
    monkeypatch.syspath_prepend(folder)
    module = importlib.import_module("named")
    module.RUNG = 2
    assert played_elsewhere(OwnCodePickler.take(module.P()), folder) == 2
    forget()


def test_copies_share_nothing_with_each_other_or_the_original(mine):
    snapshot = OwnCodePickler.take(mine.make())
    one, other = (snapshot.load()[0] for _ in range(2))
    type(one).rung = 5
    assert (other.own(), mine.Mine.rung) == (1, 1)


def test_what_cannot_be_sent_is_left_out_only_if_it_is_not_used(mine):
    mine.Mine.peek = lambda self: mine.helper.UNSENDABLE
    with pytest.raises(Exception, match="UNSENDABLE: cannot pickle"):
        OwnCodePickler.take(mine.make())


def test_the_digest_ignores_what_a_function_has_cached(mine):
    policy = mine.make()
    before = digest(policy)
    mine.helper.fibonacci(10)
    assert digest(policy) == before


SWEEP = """
import sys, linersim, logging
from kit import mine
logging.basicConfig(level="INFO")

class Here(linersim.Policy):
    rung, other = int(sys.argv[1]), mine.Mine

    def quote(self, request):
        return request.product.prices[self.rung]

for _ in range(2):
    table = linersim.sweep("paper-1", Here, values=[1], replications=5, out="out", jobs=1)
print(table["mean"].item())
"""


def test_a_sweep_of_a_class_in_a_script_resumes_until_a_setting_changes(mine, tmp_path):
    (tmp_path / "script.py").write_text(SWEEP)
    runs = [
        subprocess.run(
            [sys.executable, "script.py", rung],
            cwd=tmp_path,
            env=os.environ | {"PYTHONHASHSEED": str(seed)},
            capture_output=True,
            text=True,
        )
        for seed, rung in enumerate("001")
    ]
    assert [done.stderr for done in runs if done.returncode] == []
    assert [done.stderr.count("Resuming") for done in runs] == [1, 2, 1]
    assert runs[0].stdout == runs[1].stdout != runs[2].stdout
