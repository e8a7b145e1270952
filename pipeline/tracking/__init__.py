"""The view of a study in MLflow, which is rebuilt from Parquet at will."""
