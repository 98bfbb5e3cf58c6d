"""The server's side of the Live screen: one board, and what is being done with it."""
