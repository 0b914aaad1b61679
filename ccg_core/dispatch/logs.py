"""The package's loggers."""

import logging

log = logging.getLogger("ccg_core")
progress = logging.getLogger("ccg_core.progress")  # news of work that takes many solves
notices = logging.getLogger("ccg_core.notices")  # what a user who is waiting should hear at once
