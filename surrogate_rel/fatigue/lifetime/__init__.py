"""Lifetime loads in a climate, and their errors."""
