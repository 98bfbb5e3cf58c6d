"""A model as source code, for firmware of the user's own."""
