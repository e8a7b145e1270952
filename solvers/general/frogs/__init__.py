"""Shuffled frog leaping."""
