"""From a run table to a load model, and its validation."""
