"""Search algorithms. The general ones know only the problem contract."""
