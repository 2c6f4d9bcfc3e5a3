"""The site-suitability form of IEC 61400-15-1."""
