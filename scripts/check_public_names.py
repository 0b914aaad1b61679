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
# Where the first release kept the classes that its functions return, but that it did not export.
RETURNED = {
    "BestResponse": "studies.responses",
    "Evaluation": "studies.responses",
    "Sensitivities": "studies.sensitivity",
    "Simulation": "studies.simulation",
    "ConicForm": "formats.cbf",
}


def harmless(change):
    """A changed constant breaks no caller, nor a private base class that hands its members on, nor the constructor of
    a class that users were only given."""
    kinds = (griffe.AttributeChangedValueBreakage, griffe.ClassRemovedBaseBreakage)
    return isinstance(change, kinds) or (change.obj.name == "__init__" and change.obj.parent.name in RETURNED)


def public_surface(folder):
    """One module that holds every public object."""
    loader = griffe.GriffeLoader(search_paths=[folder], allow_inspection=False)
    for package in PACKAGES:
        loader.load(package, try_relative_path=False)
    found, surface = loader.modules_collection, griffe.Module("public")
    places = {f"{module}.{name}": f"{module}.{name}" for module in MODULES for name in found[module].exports}
    places = {f"ccg_core.{name}": f"ccg_core.{module}.{name}" for name, module in RETURNED.items()} | places
    for name, place in places.items():
        surface.members[name] = found[place].final_target if found[place].is_alias else found[place]
        surface.members[name].public = True
    return surface


def breakages(commit, source):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        changes = griffe.find_breaking_changes(public_surface(Path(folder, source)), public_surface(ROOT))
        return [f"{change.obj.path}: {change.kind.value}" for change in changes if not harmless(change)]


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
