"""Lengths in messages: in metres, unless a host has its own units."""

from collections.abc import Callable

_host: list[Callable[[float], str]] = []


def show_lengths_with(spell: Callable[[float], str] | None) -> None:
    """Let `spell` write every length from now on, or go back to metres with None."""
    _host[:] = [spell] if spell else []


def length_text(length: float) -> str:
    return _host[0](length) if _host else f"{float(f'{length:.3g}'):.9g} m"
