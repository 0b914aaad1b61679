"""Runs backends, contains their faults and has their answers judged."""
