"""Training, keeping and exporting models for the Model screen."""
