"""The ways in which a data set as a whole would mislead, which no single file shows."""
