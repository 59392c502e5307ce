"""Models by name: the presets, the user's library, and the gallery that shows them."""
