"""The game file: one tree of keys, spelt as JSON, YAML, TOML or npz."""

FORMAT_VERSION = 1
