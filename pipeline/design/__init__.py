"""From a study file and its overrides to a planned study."""
