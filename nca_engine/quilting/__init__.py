"""The scan look: whole pieces of a model's exemplar, laid over the cells."""
