"""How the reliability moves with the assumptions."""
