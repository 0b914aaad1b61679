from dataclasses import dataclass

import pytest

import ccg_backends.plugin
from ccg_core import BackendUnavailableError, Game, InvalidGameError, solve
from ccg_core.plugins import Distribution, PluginError, Registry, current_registry

from support import PAYOFF, chance, fake_package, python, strict_json

HEAD = "from ccg_core.plugins import *\nfrom ccg_backends import Clarabel\nclass Mine(Clarabel): name = 'mine'\n"
GUESTS = {
    "a_crash": ("raise RuntimeError('no licence')", "failed on import: RuntimeError: no licence"),
    "b_exit": ("import sys; sys.exit(1)", "SystemExit"),
    "c_clash": (HEAD + "@hookimpl\ndef ccg_backends(): return [Mine(), Clarabel()]", "'clarabel' is taken by chance"),
    "d_misspelt": (HEAD + "@hookimpl\ndef ccg_backend(): return [Mine()]", "did you mean 'ccg_backends'"),
    "e_unmarked": (HEAD + "def ccg_backends(): return [Mine()]", "@hookimpl"),
    "f_class": (HEAD + "@hookimpl\ndef ccg_backends(): return [Mine]", "an instance"),
    "g_single": (HEAD + "@hookimpl\ndef ccg_backends(): return Mine()", "must return a list"),
    "h_none": (HEAD + "@hookimpl\ndef ccg_backends(): pass", "must return a list"),
    "i_argument": (HEAD + "@hookimpl\ndef ccg_backends(config): return []", "wrong signature"),
    "j_raises": (HEAD + "@hookimpl\ndef ccg_distributions(): return 1 / 0", "ZeroDivisionError"),
    "k_abstract": (HEAD + "@hookimpl\ndef ccg_distributions(): return [Distribution]", "does not define safety_factor"),
}


@dataclass(frozen=True)
class Fixed(Distribution):
    name = "fixed"
    k: float

    def safety_factor(self, risk, dimension):
        return self.k


def test_faulty_guests_are_reported_and_the_rest_load(tmp_path):
    for name, (source, _) in GUESTS.items():
        fake_package(tmp_path, name, source)
    good = "print('hello')\ncurrent_registry().distribution('normal')\n@hookimpl\ndef ccg_backends(): return [Mine()]"
    fake_package(tmp_path, "z_good", HEAD + good)
    result = python("-m", "ccg_core", "plugins", "--json", paths=[tmp_path])
    listing = strict_json(result.stdout)
    errors = {entry["package"]: entry["error"] for entry in listing["errors"]}
    assert list(errors) == list(GUESTS)
    assert all(cause in errors[name] for name, (_, cause) in GUESTS.items()), errors
    assert [(b["package"], b["version"]) for b in listing["backends"] if b["name"] == "mine"] == [("z_good", "2.5")]
    assert result.stderr == ""
    assert "Left out: a_crash (a_crash 2.5)" in python("-m", "ccg_core", "plugins", paths=[tmp_path]).stdout


def test_a_private_registry_holds_only_what_is_put_in():
    registry = Registry(discover=False)
    registry.register(Fixed)
    with registry.activate():
        game = Game(PAYOFF, [chance(covariance=None, scale=[1, 0], distribution="fixed:k=2")])
        with pytest.raises(InvalidGameError, match="unknown distribution 'normal'"):
            Game(PAYOFF, [chance()])
        with pytest.raises(BackendUnavailableError, match="none is registered"):
            solve(game)
        registry.register(ccg_backends.plugin)
        found = solve(game)
    assert (found.value, found.row_constraints[0].probability) == (pytest.approx(1 / 3), None)
    assert "fixed" not in current_registry().distributions
    with pytest.raises(PluginError, match="taken"):
        registry.register(Fixed)


def test_discovery_can_be_limited_to_named_packages():
    assert "saddle" in Registry(discover=["chance-constrained-games"]).backends
    assert not Registry(discover=["another"]).backends


@pytest.mark.parametrize("k", [float("nan"), -1, "wide"])
def test_a_law_that_gives_nonsense_is_named(k):
    with pytest.raises(InvalidGameError, match="distribution 'fixed'"):
        Game(PAYOFF, [chance(covariance=None, scale=[1, 0], distribution=Fixed(k))])
