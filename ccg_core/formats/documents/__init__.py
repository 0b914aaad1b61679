"""The game file: one tree of keys, spelt as JSON, YAML, TOML or npz."""

NEWEST_VERSION = 2
