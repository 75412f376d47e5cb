"""Processes: behaviours in plain NumPy, which act between the compiled steps."""
