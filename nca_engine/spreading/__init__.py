"""Where a layer may grow, and how far it has spread."""
