"""The parts of a likelihood in which each fish's true age is summed out."""
