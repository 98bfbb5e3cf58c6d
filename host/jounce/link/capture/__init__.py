"""Recording from nodes, or from any sketch that prints x,y,z."""
