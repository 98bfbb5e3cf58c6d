"""From accelerometer recordings to verified, integer-only firmware."""
