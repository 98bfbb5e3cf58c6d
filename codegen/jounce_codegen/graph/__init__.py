"""The pipeline graph: nodes with exact integer meaning, and the ranges that flow through them."""
