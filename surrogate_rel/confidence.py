"""The level of every interval that the package reports."""

Z95 = 1.959963984540054
"""The standard deviations in half of a normal 95 % interval."""
