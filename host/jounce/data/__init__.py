"""Recordings, label files and public data sets."""
