"""Transmission expansion: which circuits to add to a network."""
