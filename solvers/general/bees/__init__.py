"""Artificial bee colonies."""
