"""Training with PyTorch. Private but for `trainer.train` and the `child` process."""
