"""The words of a recipe, each lowered to nodes of the graph."""
