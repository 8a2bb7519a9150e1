"""Results as words, tables, JSON, InferenceData, netCDF, plots and a report."""
