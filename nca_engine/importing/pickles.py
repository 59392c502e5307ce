"""Reading a pickle as data. Its opcodes are interpreted here, and nothing it names is imported."""

import pickletools
from dataclasses import dataclass
from typing import Any

_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_LITERALS = {"BININT", "BININT1", "BININT2", "LONG1", "BINFLOAT", "BINUNICODE", "SHORT_BINUNICODE"}
_SHORT_TUPLES = {"TUPLE1": 1, "TUPLE2": 2, "TUPLE3": 3}


@dataclass(frozen=True, eq=False, repr=False)
class Named:
    """A class or function that the pickle asks for, and the arguments it would call it with."""

    name: str
    arguments: Any = None


def _set_items(table: Any, items: list[Any]) -> None:
    # Hashing a deeply nested key would overflow the C stack.
    if not all(isinstance(key, str | int) for key in items[::2]):
        raise ValueError("a table has a key that is not a name")
    if not isinstance(table, dict):
        raise ValueError(f"it holds {describe(table)}, which is not a tensor")
    table.update(zip(items[::2], items[1::2], strict=True))


def _named(module: Any, name: Any) -> Named:
    if not isinstance(module, str) or not isinstance(name, str):
        raise ValueError("a name is not text")
    return Named(f"{module}.{name}")


def _called(function: Any, arguments: Any) -> Any:
    if not isinstance(function, Named):
        raise ValueError("it calls something that has no name")
    return {} if function.name == "collections.OrderedDict" else Named(function.name, arguments)


def describe(value: Any) -> str:
    return f"a {value.name[:80]!r}" if isinstance(value, Named) else f"a {type(value).__name__}"


def read_pickle(data: bytes) -> Any:
    """Tables, lists, tuples, numbers and text, with a `Named` in the place of any object."""
    stack: list[Any] = []
    marked: list[list[Any]] = []
    memo: dict[Any, Any] = {}
    for opcode, argument, _ in pickletools.genops(data):
        match opcode.name:
            case "PROTO" | "FRAME" | "STOP" | "BINPERSID":
                pass
            case name if name in _LITERALS:
                stack.append(argument)
            case name if name in _CONSTANTS:
                stack.append(_CONSTANTS[name])
            case name if name in _SHORT_TUPLES:
                stack[-_SHORT_TUPLES[name] :] = [tuple(stack[-_SHORT_TUPLES[name] :])]
            case "EMPTY_DICT":
                stack.append({})
            case "EMPTY_LIST":
                stack.append([])
            case "BINPUT" | "LONG_BINPUT" | "MEMOIZE":
                memo[len(memo) if argument is None else argument] = stack[-1]
            case "BINGET" | "LONG_BINGET":
                stack.append(memo[argument])
            case "MARK":
                marked.append(stack)
                stack = []
            case "TUPLE":
                items, stack = stack, marked.pop()
                stack.append(tuple(items))
            case "SETITEMS":
                items, stack = stack, marked.pop()
                _set_items(stack[-1], items)
            case "SETITEM":
                _set_items(stack[-3], [stack.pop(-2), stack.pop()])
            case "APPENDS":
                items, stack = stack, marked.pop()
                stack[-1].extend(items)
            case "APPEND":
                stack[-2].append(stack.pop())
            case "GLOBAL":
                stack.append(_named(*str(argument).split(" ", 1)))
            case "STACK_GLOBAL":
                stack.append(_named(stack.pop(-2), stack.pop()))
            case "REDUCE" | "NEWOBJ":
                stack.append(_called(stack.pop(-2), stack.pop()))
            case "BUILD":
                stack.pop()  # an object's attributes; a state dict keeps layer versions there
            case name:
                raise ValueError(f"it holds more than tensors (pickle opcode {name})")
    return stack.pop()
