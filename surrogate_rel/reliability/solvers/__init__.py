"""FORM, SORM and simulation for any limit state."""
