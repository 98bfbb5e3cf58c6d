"""Frames, transports, capture, calibration and verification."""
