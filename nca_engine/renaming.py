"""Keeping the released name of a field that now has a better one."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type[Any])


def renamed_field(old: str, *, now: str) -> Callable[[_Class], _Class]:
    """Let a dataclass's field still be given and read under its `old` name."""

    def decorate(cls: _Class) -> _Class:
        init, signature = cls.__init__, inspect.signature(cls.__init__)

        @functools.wraps(init)
        def either(self: object, *values: object, **named: object) -> None:
            if old in named:
                named[now] = named.pop(old)
            init(self, *values, **named)

        own = signature.parameters[now]
        listed = [p.replace(name=old) if p is own else p for p in signature.parameters.values()]
        listed.append(own.replace(kind=own.KEYWORD_ONLY))
        vars(either)["__signature__"] = signature.replace(parameters=listed)
        cls.__init__ = either
        setattr(cls, old, property(lambda self: getattr(self, now)))
        return cls

    return decorate
