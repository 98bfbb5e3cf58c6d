"""A trained model: its file, and running it on recordings."""
