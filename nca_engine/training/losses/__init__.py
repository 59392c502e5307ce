"""Measures of how unlike its exemplar a picture is."""
