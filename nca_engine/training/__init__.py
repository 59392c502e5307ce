"""Training with PyTorch. Private but for `trainer.train` and the `child` process.

Imports point right: trainer → descent → recipes → losses → features, views, trainable.
"""
