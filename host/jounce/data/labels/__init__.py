"""Labels and people from outside a recording: label files, manifests and paths."""
