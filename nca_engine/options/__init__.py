"""From flags and job keys to settings."""
