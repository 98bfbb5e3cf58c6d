"""Writing C: values and tables, the stages of a pipeline, and the two files."""
