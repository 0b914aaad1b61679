"""Backends that go wrong on purpose. Each is the real Clarabel with one fault."""

import ctypes
import faulthandler
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from ccg_backends import Clarabel
from ccg_core.plugins import ConicBackend, ConicSolution, Limits, Stop, hookimpl


class PanicException(BaseException):
    """Like the one from Rust, it is no Exception."""


class Faulty(ConicBackend):
    name = "faulty"

    def priority(self, problem):
        return 1000

    def solve(self, problem, limits):
        def good(limits=limits):
            return Clarabel().solve(problem, limits)

        match self.options["fault"]:
            case "raise":
                raise RuntimeError("out of luck")
            case "panic":
                raise PanicException("index out of bounds")
            case "exit":
                sys.exit(4)
            case "interrupt":
                raise KeyboardInterrupt
            case "import":
                import a_solver_that_is_not_there  # noqa: F401
            case "print":
                print("chatter")
            case "print-natively":
                ctypes.CDLL(None).puts(b"chatter")
            case "nan":
                return replace(good(), stop=Stop.SOLVED, primal=np.full(len(problem.cost), np.nan))
            case "shape":
                return replace(good(), dual=[1.0])
            case "type":
                return {"x": [1.0]}
            case "lie":
                return ConicSolution(
                    stop=Stop.SOLVED, primal=np.ones(len(problem.cost)), dual=np.ones(len(problem.rhs))
                )
            case "deny":
                return ConicSolution(stop=Stop.INFEASIBLE, dual=np.ones(len(problem.rhs)))
            case "flip-dual":
                return replace(good(), dual=-np.array(good().dual))
            case "ignore-limits":
                return good(Limits())
            case "mutate":
                solution = good()
                problem.cost[:] *= 2
                return solution
            case "segfault":
                faulthandler._sigsegv()
            case "hang":
                helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
                Path(self.options["pids"]).write_text(f"{os.getpid()} {helper.pid}")
                time.sleep(100)
            case "die-once":
                marker = Path(self.options["marker"])
                if problem.matrix.shape[1] == self.options["width"] and not marker.exists():
                    marker.touch()
                    os.kill(os.getpid(), 9)
        return good()


class Missing(Faulty):
    name = "missing"
    requires = "a_solver_that_is_not_there"
    install_hint = "pip install something"


@hookimpl
def ccg_backends():
    return [Faulty(fault="none"), Missing()]
