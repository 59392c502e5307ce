"""Reading, writing and resampling image files."""
