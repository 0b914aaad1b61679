"""The package's loggers. `progress` carries the news of work that takes many solves."""

import logging

log = logging.getLogger("ccg_core")
progress = logging.getLogger("ccg_core.progress")
