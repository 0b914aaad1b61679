"""`python -m ccg_core`."""

from ccg_core.cli import main

if __name__ == "__main__":
    main(prog_name="ccg")
