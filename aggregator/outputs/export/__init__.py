"""Stored data as CSV and Parquet files."""
