"""A case file to a Result. Both models follow INNOTRACK deliverable D3.3.6."""
