"""Generation expansion: which units to build in each stage."""
