"""The papers' algorithms, by family. They know only `Search`, never the problem."""
