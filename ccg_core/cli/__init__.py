"""The `ccg` command."""

from ccg_core.startup import quiet_interrupts

with quiet_interrupts():
    from ccg_core.cli.group import main

__all__ = ["main"]
