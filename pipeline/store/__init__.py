"""A study's folder: its manifest and its Parquet record, written safely."""
