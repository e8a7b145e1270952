"""Solvers that prove their result: a module for each problem."""
