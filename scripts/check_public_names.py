"""Fails if a program written against a release could break: a public name, member or argument has gone or moved."""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import griffe

ROOT = Path(__file__).resolve().parents[1]
# Each release's commit, and the folder that holds its packages.
RELEASES = {"f264c41": "src"}
PACKAGES = ("ccg_core", "ccg_backends", "ccg_distributions")
MODULES = (*PACKAGES, "ccg_core.plugins", "ccg_core.testing", "ccg_core.bridges.cvxpy")
# Functions return these, though no public module names them.
RETURNED = (
    "ccg_core.studies.responses.BestResponse",
    "ccg_core.studies.responses.Evaluation",
    "ccg_core.studies.sensitivity.Sensitivities",
    "ccg_core.studies.simulation.Simulation",
    "ccg_core.formats.cbf.ConicForm",
)
# A changed constant breaks no caller, and neither does a private base class that hands its members on.
HARMLESS = (griffe.AttributeChangedValueBreakage, griffe.ClassRemovedBaseBreakage)


def public_surface(folder):
    """One module that holds every public object."""
    loader = griffe.GriffeLoader(search_paths=[folder], allow_inspection=False)
    for package in PACKAGES:
        loader.load(package, try_relative_path=False)
    found, surface = loader.modules_collection, griffe.Module("public")
    for path in (*(f"{module}.{name}" for module in MODULES for name in found[module].exports), *RETURNED):
        surface.members[path] = found[path].final_target if found[path].is_alias else found[path]
        surface.members[path].public = True
    return surface


def breakages(commit, source):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        changes = griffe.find_breaking_changes(public_surface(Path(folder, source)), public_surface(ROOT))
        return [f"{change.obj.path}: {change.kind.value}" for change in changes if not isinstance(change, HARMLESS)]


def main():
    found = []
    for commit, source in RELEASES.items():
        if subprocess.run(["git", "cat-file", "-e", commit], cwd=ROOT, check=False, capture_output=True).returncode:
            print(f"The release {commit} was NOT checked, since this clone lacks it; run `git fetch --unshallow`.")
            continue
        found += (broken := breakages(commit, source))
        print("\n".join(broken) or f"The public names of {commit} are all there.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
