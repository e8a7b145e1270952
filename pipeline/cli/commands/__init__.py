"""A module for each command. Each imports its needs when it runs, so that `--help` is quick."""
