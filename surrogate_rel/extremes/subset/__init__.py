"""Subset simulation over a simulator's inputs and its random numbers together."""
