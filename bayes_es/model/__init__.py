"""The model: PyTensor expressions for the mean and the noise, joined in a PyMC graph."""
