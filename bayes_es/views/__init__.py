"""Presentation of results: text, tables, JSON, InferenceData, netCDF, plots and the report."""
