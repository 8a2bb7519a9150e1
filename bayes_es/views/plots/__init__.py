"""The plots of one building. `bayes_es.plots` gives them their public names."""
