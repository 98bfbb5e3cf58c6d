"""A trained model: its file, and running it on recordings."""

from jounce.model.model import Model, load_model

__all__ = ["Model", "load_model"]
