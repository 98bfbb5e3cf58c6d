"""Accelerometers, at the level of their registers and pins."""
