"""How each kind of model is trained: its plan, its starting model and its loss."""
