"""Judging a turbine at sites."""
