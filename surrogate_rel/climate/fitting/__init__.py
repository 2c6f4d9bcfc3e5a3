"""From a mast's records to its joint distribution."""
