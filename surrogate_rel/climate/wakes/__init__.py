"""Turbulence from neighbouring turbines."""
