"""From options and a survey to a complete statement of the model. Nothing here needs PyMC."""
