"""Discrete particle swarms."""
