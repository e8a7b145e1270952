"""Numbers, tables and progress as text, for the terminal, the report and MLflow alike."""
