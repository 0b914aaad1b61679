"""From data as people have it to labelled numbers. Every guess is made here, under a name in rules.py."""
