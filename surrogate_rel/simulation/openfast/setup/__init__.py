"""From a deck to its settings file."""
