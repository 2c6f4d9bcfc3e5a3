"""A load model's bias and scatter against direct simulation, by EN 1990."""
