"""Wind and solar scenarios: from weather to output, and from output to states."""
