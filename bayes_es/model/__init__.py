"""The model: PyTensor expressions for the mean and the noise, and the PyMC graph that joins them."""
