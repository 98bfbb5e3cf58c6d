"""`jounce test`: whether a model, on a board, is good enough on labelled recordings."""
