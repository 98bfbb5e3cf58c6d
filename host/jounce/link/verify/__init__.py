"""Proving that a board gives the answers that the host gives."""
