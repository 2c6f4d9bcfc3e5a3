"""A turbine's extreme loads and their reliability."""
