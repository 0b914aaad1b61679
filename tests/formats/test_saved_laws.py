from dataclasses import dataclass

import numpy as np
import pytest
from scipy.special import ndtri

from ccg_core import Game, InvalidGameError, load_game, save_game
from ccg_core.plugins import Distribution, Registry

from support import PAYOFF, ccg, chance


class Wide(Distribution):
    name = "wide"

    def __init__(self, width=1.0):
        self.width = width

    def safety_factor(self, risk, dimension):
        return -self.width * ndtri(risk)


class Secretive(Distribution):
    name = "secretive"

    def __init__(self, width=1.0, unused=0):
        self._stretch, self._unused = lambda k: width * k, unused

    def safety_factor(self, risk, dimension):
        return self._stretch(-ndtri(risk))


@dataclass(frozen=True)
class Widest(Distribution):
    name = "widest"
    widths: tuple = (1.0,)
    shares: np.ndarray | None = None

    def safety_factor(self, risk, dimension):
        return -max(self.widths) * (1 if self.shares is None else self.shares.sum()) * ndtri(risk)


@pytest.fixture(autouse=True)
def _registered():
    registry = Registry()
    for law in (Wide, Secretive, Widest):
        registry.register(law)
    with registry.activate():
        yield


def game_under(law):
    return Game(PAYOFF, [chance(covariance=None, scale=[1, 0], distribution=law)])


@pytest.mark.parametrize("suffix", [".json", ".yaml", ".toml", ".npz"])
@pytest.mark.parametrize("law", [Wide(3), Widest((1, 3), np.ones(1)), Widest(np.array([1.0, 2.0]), np.array([1, 0.5]))])
def test_parameters_come_back(tmp_path, law, suffix):
    save_game(game_under(law), tmp_path / f"game{suffix}")
    loaded = load_game(tmp_path / f"game{suffix}")
    assert loaded == game_under(law) != game_under(type(law)())
    assert loaded.row_constraints[0].safety_factor == pytest.approx(3 * 1.6448536269514722)


def test_a_parameter_of_none_comes_back(tmp_path):
    for suffix in (".json", ".yaml"):
        save_game(game_under(Widest()), tmp_path / f"game{suffix}")
        assert load_game(tmp_path / f"game{suffix}").row_constraints[0].distribution == Widest()


@pytest.mark.parametrize("law", [Secretive(width=3), Secretive(unused=1)])
def test_a_law_that_would_come_back_changed_is_refused(tmp_path, law):
    with pytest.raises(InvalidGameError, match=r"would load as another law.*parameters\(\)"):
        save_game(game_under(law), tmp_path / "game.json")
    assert not list(tmp_path.iterdir())


def test_lists_in_the_text_form(tmp_path):
    assert game_under("widest:widths=[1,3]") == game_under("widest:widths=(1, 3)") == game_under(Widest((1, 3)))
    save_game(game_under("normal"), tmp_path / "game.json")
    laws = "widest:widths=[1,3],shares=[1,2],normal"
    shown = ccg("sweep", tmp_path / "game.json", "--confidence", "0.9", "--distribution", laws).stdout
    assert "widest:widths=[1,3],shares=[1,2] " in shown
