"""Certified saddle points of two-player zero-sum games with chance constraints.

This module, `ccg_core.plugins`, `ccg_core.testing` and `ccg_core.bridges.cvxpy` are the public surface.
"""

from ccg_core.startup import quiet_interrupts as _quiet_interrupts

with _quiet_interrupts():
    from ccg_core import plugins as plugins
    from ccg_core.certificate.record import Certificate
    from ccg_core.dispatch.comparing import cross_check
    from ccg_core.dispatch.solving import solve
    from ccg_core.errors import (
        BackendUnavailableError,
        GameError,
        GameWarning,
        InfeasibleGameError,
        InvalidGameError,
        NotCertifiedError,
    )
    from ccg_core.formats.cbf import export_cbf
    from ccg_core.formats.conic_form import ConicForm, conic_form
    from ccg_core.formats.game_files import load_game, save_game
    from ccg_core.formats.result_files import save_result
    from ccg_core.joint import JointConstraint
    from ccg_core.model.constraints import (
        ActionBounds,
        ChanceConstraint,
        CVaRConstraint,
        LinearConstraint,
        LinearSystem,
        RobustChanceConstraint,
    )
    from ccg_core.model.game import Game
    from ccg_core.model.spread import FactorModel
    from ccg_core.results.bracket import Bracket
    from ccg_core.results.comparison import Comparison
    from ccg_core.results.conflict import Conflict
    from ccg_core.results.constraint_report import ConstraintReport, RowReports
    from ccg_core.results.equilibrium import Equilibrium
    from ccg_core.results.outcome import Outcome, SweepPoint
    from ccg_core.results.ranking import Ranking
    from ccg_core.results.responses import BestResponse, ConstraintCheck, Evaluation
    from ccg_core.results.run import Run
    from ccg_core.results.security_level import SecurityLevel
    from ccg_core.results.sensitivities import ConstraintSensitivity, Sensitivities
    from ccg_core.results.simulation import Frequency, Simulation
    from ccg_core.results.sweep import Sweep
    from ccg_core.studies.batches import solve_many
    from ccg_core.studies.generation import generate_game, generate_suite
    from ccg_core.studies.loading import load_result
    from ccg_core.studies.ranking import compare_backends
    from ccg_core.studies.responses import best_response, evaluate
    from ccg_core.studies.security import security_level
    from ccg_core.studies.sensitivity import sensitivities
    from ccg_core.studies.simulation import simulate
    from ccg_core.studies.sweeping import sweep
    from ccg_core.studies.verification import verify

__version__ = "0.2.0"

__all__ = [
    "ActionBounds",
    "BackendUnavailableError",
    "BestResponse",
    "Bracket",
    "CVaRConstraint",
    "Certificate",
    "ChanceConstraint",
    "Comparison",
    "Conflict",
    "ConicForm",
    "ConstraintCheck",
    "ConstraintReport",
    "ConstraintSensitivity",
    "Equilibrium",
    "Evaluation",
    "FactorModel",
    "Frequency",
    "Game",
    "GameError",
    "GameWarning",
    "InfeasibleGameError",
    "InvalidGameError",
    "JointConstraint",
    "LinearConstraint",
    "LinearSystem",
    "NotCertifiedError",
    "Outcome",
    "Ranking",
    "RobustChanceConstraint",
    "RowReports",
    "Run",
    "SecurityLevel",
    "Sensitivities",
    "Simulation",
    "Sweep",
    "SweepPoint",
    "__version__",
    "best_response",
    "compare_backends",
    "conic_form",
    "cross_check",
    "evaluate",
    "export_cbf",
    "generate_game",
    "generate_suite",
    "load_game",
    "load_result",
    "save_game",
    "save_result",
    "security_level",
    "sensitivities",
    "simulate",
    "solve",
    "solve_many",
    "sweep",
    "verify",
]
