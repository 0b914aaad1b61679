"""Sets up .venv in the checkout, then solves the paper's example, runs the tests or builds the manual.

python3 scripts/dev.py example
python3 scripts/dev.py test [PYTEST ARGUMENTS]
python3 scripts/dev.py docs
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
DEBIAN_PACKAGES = "coinor-libipopt-dev pkg-config libblas-dev liblapack-dev"


def run(*command, **options):
    return subprocess.run([str(part) for part in command], cwd=ROOT, check=False, **options).returncode


def install(extras=""):
    """Whether the package, with these extras, went in."""
    if not PYTHON.with_name("pip" + PYTHON.suffix).exists() and run(sys.executable, "-m", "venv", ROOT / ".venv"):
        sys.exit("Could not create .venv. On Debian and Ubuntu: apt-get install python3-venv")
    print(f"Installing .{extras} into .venv", file=sys.stderr, flush=True)
    return (
        run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}") == 0
    )


def provide_ipopt():
    """Whether Ipopt's headers and libraries are there, after installing them if we have the right."""

    def present():
        # Debian's ipopt.pc links BLAS and LAPACK without depending on their development packages.
        modules = ["ipopt", "blas", "lapack"] if shutil.which("apt-get") else ["ipopt"]
        return bool(shutil.which("pkg-config")) and run("pkg-config", "--exists", *modules) == 0

    if not present() and shutil.which("apt-get"):
        script = f"apt-get update -qq; DEBIAN_FRONTEND=noninteractive apt-get install -y -qq {DEBIAN_PACKAGES}"
        if os.geteuid() == 0:
            run("sh", "-c", script)
        elif shutil.which("sudo") and run("sudo", "-n", "true", stderr=subprocess.DEVNULL) == 0:
            run("sudo", "-n", "sh", "-c", script)
    return present()


def test(arguments):
    if not install("[dev]"):
        return 1
    with_ipopt = provide_ipopt() and install("[dev,ipopt]")
    command = "brew install ipopt pkg-config" if sys.platform == "darwin" else f"sudo apt-get install {DEBIAN_PACKAGES}"
    if not with_ipopt and os.environ.get("CI"):
        sys.exit(f"Ipopt is missing, and CI needs every backend. Run: {command}")
    code = run(PYTHON, "-m", "pytest", *arguments)
    if not with_ipopt:
        print(f"Skipped the tests of the ipopt backend, which needs the system Ipopt. To include them: {command}")
    return code


def main():
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before pip can say so
        sys.exit("Python 3.11 or later is needed.")
    if sys.argv[1:] == ["example"]:
        return run(PYTHON, "-m", "ccg_core", "solve", "examples/paper.json") if install() else 1
    if sys.argv[1:] == ["docs"]:
        return run(PYTHON, "-m", "mkdocs", "build", "--strict") if install("[docs]") else 1
    return test(sys.argv[2:]) if sys.argv[1:2] == ["test"] else __doc__


if __name__ == "__main__":
    sys.exit(main())
