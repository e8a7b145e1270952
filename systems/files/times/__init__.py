"""Dates and times, read alike for load and for weather."""
