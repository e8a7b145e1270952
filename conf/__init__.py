"""Hydra's configuration groups: study, system, solver, scenario and cluster."""
