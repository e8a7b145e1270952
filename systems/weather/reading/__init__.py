"""Weather files: their formats, columns and clocks."""
