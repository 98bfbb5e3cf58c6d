"""A trained model: its file, and running it on recordings."""

from jounce.model.group import ModelGroup, ModelsLike, as_group
from jounce.model.model import Model, ModelLike, as_model, load_model

__all__ = ["Model", "ModelGroup", "ModelLike", "ModelsLike", "as_group", "as_model", "load_model"]
