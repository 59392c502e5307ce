"""Training from Blender: finding a PyTorch, and running the trainer beside Blender."""

from .activity import shut_down


def register() -> None:
    """Nothing runs until it is asked for."""


def unregister() -> None:
    shut_down()
