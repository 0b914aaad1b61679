"""Installs the base package in a fresh environment, from a built wheel and from a git URL, and solves a game there."""

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def output_of(*command, cwd):
    return subprocess.run([str(part) for part in command], cwd=cwd, check=True, stdout=subprocess.PIPE).stdout


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        output_of(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
        (wheel,) = folder.glob("*.whl")
        members = zipfile.ZipFile(wheel).namelist()
        assert sum(member.endswith("/py.typed") for member in members) == 3

        output_of(sys.executable, "-m", "venv", "env", cwd=folder)
        pip, ccg = folder / "env/bin/pip", folder / "env/bin/ccg"
        # Wheels alone for the dependencies show that no compiler is needed.
        for source in (["--only-binary=:all:", wheel], ["--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"]):
            output_of(pip, "install", "--quiet", "--disable-pip-version-check", *source, cwd=folder)
            result = json.loads(output_of(ccg, "solve", ROOT / "examples/paper.json", "--json", cwd=folder))
            assert abs(result["value"] - 1.2134397) < 1e-6
            assert json.loads(output_of(ccg, "schema", cwd=folder))["required"] == ["payoff"]
            print(f"Solved Example 5.1 after installing {source[-1]}")


if __name__ == "__main__":
    main()
