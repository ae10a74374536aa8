"""From a plan to PyTensor expressions and a PyMC model."""
