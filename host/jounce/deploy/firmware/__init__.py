"""Building node and base-station firmware."""
