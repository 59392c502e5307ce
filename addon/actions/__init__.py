"""What the operators do. All that can fail is worked out before anything in the scene changes."""
