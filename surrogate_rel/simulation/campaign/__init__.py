"""Resumable campaigns of simulations."""
