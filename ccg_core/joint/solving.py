"""Solves a game with joint constraints: strategies from local models, and their guarantees from a global search."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from itertools import islice

import numpy as np

from ccg_core.certificate import caveats
from ccg_core.certificate.centring import CentredPayoff
from ccg_core.certificate.feasibility import Standing, standing_of
from ccg_core.certificate.record import Certificate, rounded_text
from ccg_core.dispatch.isolation import calls
from ccg_core.dispatch.selection import backends_for
from ccg_core.dispatch.settings import Settings
from ccg_core.dispatch.solver import Solver
from ccg_core.errors import BackendUnavailableError, InvalidGameError, NotCertifiedError
from ccg_core.interfaces.backend import Backend
from ccg_core.joint.effort import Effort
from ccg_core.joint.emptiness import some_strategies
from ccg_core.joint.local import Model, Play, feasible_near, local_model, local_saddle, split_model
from ccg_core.joint.relaxation import Gains
from ccg_core.joint.reports import joint_reports
from ccg_core.joint.search import Search
from ccg_core.joint.side import JointSet
from ccg_core.linalg.arrays import frozen
from ccg_core.linalg.rounding import sum_rounded_down, sum_rounded_up
from ccg_core.linalg.threads import tamed_blas
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS, Pair, axis_of, opponent
from ccg_core.reductions.payoff_scale import PayoffScaling
from ccg_core.reductions.to_saddle import ReducedGame, reduce_rows
from ccg_core.results.bracket import Bracket
from ccg_core.results.display.strategies import PlayerNames
from ccg_core.results.equilibrium import Equilibrium, names_of

# The models of a joint constraint are dense in the player's actions.
_MOST_ACTIONS = 3000
# Each search may leave this share of the tolerance open.
_PRECISION_SHARE = 0.45
_MOST_PURE_REPLIES = 200


def solve_joint(game: Game, backend: str | Backend, settings: Settings, *, isolate: bool) -> Equilibrium:
    reduced = reduce_rows(game)
    sides = Pair.of(lambda p: JointSet(game.constraints(p), game.shape[axis_of(p)], reduced.sides[p]))
    for player in PLAYERS:
        if sides[player].risks and sides[player].size > _MOST_ACTIONS:
            raise InvalidGameError(f"{player} player: a joint constraint is limited to {_MOST_ACTIONS:,} actions")
    with calls(isolate=isolate) as call, np.errstate(all="ignore"), tamed_blas(reduced.square):
        solvers = [Solver(chosen, settings, call) for chosen in islice(backends_for(reduced.problem, backend), 2)]
        if not solvers:
            raise BackendUnavailableError("no backend could be loaded: none is registered")
        return _Contest(reduced, sides, Effort(solvers, sum(len(side.risks) for side in sides)), settings).outcome()


@dataclass
class _Record:
    """What is known of one player, in their own gains over the centre.

    Their `best` strategy secures `floor`, and none secures more than `ceiling`. `mixes` are all feasible.
    """

    best: Standing
    floor: float = -math.inf
    ceiling: float = math.inf
    mixes: list[Standing] = field(default_factory=list)


class _Contest:
    def __init__(self, reduced: ReducedGame, sides: Pair[JointSet], effort: Effort, settings: Settings) -> None:
        self._reduced, self._sides, self._effort, self._tolerance = reduced, sides, effort, settings.tolerance
        self._lessons = 0  # the replies that were better than any known before
        self._plays: Pair[Play] | None = None
        centre = reduced.levels.median
        self._scaling = PayoffScaling(centre, min(reduced.levels.reach(centre), 8 * reduced.levels.step(centre)), 1e4)
        pair = self._local_pair(Pair.of(lambda player: split_model(sides[player], equally=True)))
        if pair is None:
            pair = some_strategies(reduced.game, sides, effort, explain=settings.explain)
            pair = self._local_pair(self._models_at(pair)) or pair
        effort.report("strategies were found")
        self._payoff = CentredPayoff(reduced, pair.row.mix, pair.column.mix)
        self._records = Pair.of(lambda player: _Record(pair[player], mixes=[pair[player]]))

    def outcome(self) -> Equilibrium:
        self._try_pair(Pair.of(lambda player: self._records[player].best))
        for player in PLAYERS if not self._certificate().certified else ():
            self._records[player].mixes += self._pure_strategies(player)
        while not self._certificate().certified and self._effort.used < 1 and self._improve():
            pass
        self._effort.report("the search has ended")
        if (proof := self._certificate()).certified:
            return self._equilibrium(proof)
        raise self._failure(proof)

    def _models_at(self, pair: Pair[Standing]) -> Pair[Model]:
        return Pair.of(lambda player: local_model(self._sides[player], pair[player].mix))

    def _local_pair(self, models: Pair[Model]) -> Pair[Standing] | None:
        """Feasible strategies that are a saddle point of their own models, if the steps converge."""
        plays = local_saddle(self._reduced.problem.payoff, self._scaling, self._sides, models, self._effort)
        if plays is None:
            return None
        x, y = (feasible_near(self._sides[p], plays[p].mix, self._tolerance / 10) for p in PLAYERS)
        self._plays = plays
        return Pair(x, y) if x and y else None

    def _pure_strategies(self, player: str) -> list[Standing]:
        side = self._sides[player]
        pure = [standing_of(side.convex, mix) for mix in np.eye(side.size)] if side.size <= _MOST_PURE_REPLIES else []
        return [standing for standing in pure if standing.proven.all() and side.holds(standing)]

    @property
    def _precision(self) -> float:
        return _PRECISION_SHARE * self._tolerance * min(self._payoff.scale, self._scale())

    def _scale(self) -> float:
        return CentredPayoff(self._reduced, self._records.row.best.mix, self._records.column.best.mix).scale

    def _gains(self, player: str, replies: list[Standing]) -> Gains:
        """They are those against each reply divided by its sum, and moved to meet its equalities exactly."""
        columns = []
        for reply in replies:
            gains, errors = self._payoff.bounded_gains(player, reply.mix, exactly=False)
            errors += 2 * abs(math.fsum([*reply.mix.tolist(), -1.0])) * (np.abs(gains) + errors)
            columns.append(gains + (errors + self._payoff.sizes(player, reply.drift)) * bool(self._payoff.scale))
        return Gains(np.column_stack(columns), self._payoff.scale or 1.0)

    def _known_best(self, player: str, gains: Gains) -> Standing:
        return max(self._records[player].mixes, key=lambda standing: gains.at(standing.mix))

    def _try_pair(self, pair: Pair[Standing]) -> None:
        for player in PLAYERS:
            self._records[player].mixes.append(pair[player])
        for player in PLAYERS:
            self._guarantee(player, pair[player], 0.3)

    def _guarantee(self, player: str, strategy: Standing, share: float) -> None:
        """Bounds the opponent's best reply to this strategy, unless a known one is too good already."""
        own, other, gains = self._records[player], opponent(player), self._gains(opponent(player), [strategy])
        start = self._known_best(other, gains)
        if -(hoped := gains.at(start.mix)) <= own.floor + 1.01 * self._precision:
            return
        search = Search(self._sides[other], gains, self._effort, self._precision, start, hoped)
        found = search.run(self._effort.share(share), subject := f"the {player} player's guarantee")
        if found.cut_short and found.gain <= hoped + self._precision:  # so far it looks like a saddle point
            found = search.run(self._effort.share(0.7), subject)
        if found.best and found.best is not start:
            self._records[other].mixes.append(found.best)
            self._lessons += found.gain > hoped + 0.1 * self._precision
        if -found.bound > own.floor:
            own.best, own.floor = strategy, -found.bound

    def _improve(self) -> bool:
        """Finds each player's best strategy against the replies known so far. False if that brings nothing new."""
        before, candidates = self._state(), {}
        for player in PLAYERS:
            own, gains = self._records[player], self._gains(player, self._records[opponent(player)].mixes)
            if own.ceiling - own.floor <= 2 * self._precision:
                continue
            search = Search(
                self._sides[player], gains, self._effort, self._precision, self._known_best(player, gains), own.floor
            )
            found = search.run(self._effort.share(0.2), f"the {player} player's best strategy")
            own.ceiling = min(own.ceiling, found.bound)
            if found.best:
                candidates[player] = best = (
                    feasible_near(self._sides[player], found.best.mix, self._tolerance / 10) or found.best
                )
                own.mixes += [best] * all(np.abs(best.mix - known.mix).max() > 1e-12 for known in own.mixes)
                self._guarantee(player, best, 0.2)
        if candidates and not self._no_saddle_point and not self._certificate().certified:
            start = Pair.of(lambda player: candidates.get(player, self._records[player].best))
            if pair := self._local_pair(self._models_at(start)):
                self._try_pair(pair)
        return self._state() != before

    def _state(self) -> list[float]:
        """What is known, to within a small share of the precision."""
        figures = np.array([(record.floor, record.ceiling) for record in self._records]).ravel()
        return [self._lessons, *np.round(figures / (0.1 * self._precision or 1.0)).tolist()]

    @property
    def _no_saddle_point(self) -> bool:
        """At a saddle point the two players would secure the same payoff."""
        return self._records.row.ceiling + self._records.column.ceiling < -self._precision

    def _certificate(self) -> Certificate:
        (row, column), centre = self._records, self._payoff.centre
        lower, upper = sorted((row.floor, -column.floor))  # they can cross only where something was assumed
        assumed = [s for p in PLAYERS for s in caveats.unproven_inequalities(self._reduced, p, self._records[p].best)]
        return Certificate(
            lower=sum_rounded_down(centre, lower),
            upper=sum_rounded_up(centre, upper),
            gap=sum_rounded_up(upper, -lower),
            violation=max(row.best.violation, column.best.violation),
            scale=self._scale(),
            tolerance=self._tolerance,
            caveats=(*assumed, *caveats.premises(self._reduced.game)),
        )

    def _equilibrium(self, proof: Certificate) -> Equilibrium:
        game, pair = self._reduced.game, Pair.of(lambda player: self._records[player].best)
        x, y = (frozen(standing.mix) for standing in pair)
        plays = self._plays
        if plays is None or max(np.abs(plays[p].mix - pair[p].mix).max() for p in PLAYERS) > 1e-4:
            plays = self._prices_at(pair)
        row, column = (
            joint_reports(self._reduced, p, self._sides[p], pair[p], plays[p] if plays else None, proof)
            for p in PLAYERS
        )
        value = min(max(self._payoff.centre + float(x @ self._payoff.gains("row", y)), proof.lower), proof.upper)
        label = self._effort.solvers[0].backend.label
        return Equilibrium(value, x, y, proof, row, column, label, **names_of(game))

    def _prices_at(self, pair: Pair[Standing]) -> Pair[Play] | None:
        spare = Effort([replace(s, settings=replace(s.settings, time_limit=None)) for s in self._effort.solvers], 0)
        return local_saddle(self._reduced.problem.payoff, self._scaling, self._sides, self._models_at(pair), spare, 1)

    def _failure(self, proof: Certificate) -> NotCertifiedError:
        x, y = (frozen(record.best.mix) for record in self._records)
        players = PlayerNames.pair(self._reduced.game._names, self._reduced.game._labels)
        bracket = Bracket(proof.lower, proof.upper, x, y, self._no_saddle_point, proof.caveats, players)
        lower, upper = rounded_text(proof.lower, 8, ROUND_FLOOR), rounded_text(proof.upper, 8, ROUND_CEILING)
        if self._no_saddle_point:
            cause = "The game has no saddle point, since a joint constraint makes a strategy set that is not convex."
        else:
            cause = (
                f"No saddle point was certified at tolerance {self._tolerance:g}, and there may or may not be one: "
                f"{self._effort.limit} ended the search."
            )
        guarantees = f"The row player can secure at least {lower}, and the column player can concede at most {upper}."
        return NotCertifiedError("\n".join([cause, guarantees, *proof.caveats]), bracket=bracket)
