"""The load model: its parts, its predictions and its file."""
