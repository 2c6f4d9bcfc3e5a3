"""Auditing a load model over many sites."""
