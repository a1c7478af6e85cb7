"""Python's values as SCPI parameters, and replies as Python's values: what the generated commands stand on."""

import math
import re
from collections.abc import Sequence
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from .connection import NOT_A_NUMBER, Connection, quote

INFINITY = 9.9e37
FIELD = re.compile(r'(?:"[^"]*"|[^,"])+')

T = TypeVar("T")
Parameter = str | bytes | None
Value = float | str | bytes | Sequence[float]


class Group:
    """The commands under one level of the headers. It has no other attributes, so a misspelt setting is an error."""

    __slots__ = ("_link", "_n")

    def __init__(self, link: Connection, n: int = 1) -> None:
        self._link = link
        self._n = n


def number(value: float | None) -> Parameter:
    if value is None:
        return None
    if math.isfinite(value):
        return str(value) if type(value) is int else repr(float(value))
    return "NAN" if math.isnan(value) else "INF" if value > 0 else "NINF"


def boolean(value: bool | None) -> Parameter:
    if value not in (None, False, True):
        raise TypeError(f"expected True or False, got {value!r}")
    return None if value is None else str(int(value))


def word(value: str | None) -> Parameter:
    if value is not None and not re.fullmatch(r"\w+(,\d+)?", value):
        raise ValueError(f"expected one of the choices in this command's help, got {value!r}")
    return value


def text(value: str | None) -> Parameter:
    return None if value is None else quote(value)


def texts(values: Sequence[str] | None) -> Parameter:
    return None if values is None else ",".join(map(quote, values or [""]))


def anything(value: Value | None) -> Parameter:
    """For a parameter of which the command table gives only the name."""
    if value is None or isinstance(value, bytes):
        return value
    if isinstance(value, str):
        return quote(value)
    return ",".join(str(number(each)) for each in np.ravel(value))


def send(link: Connection, header: str, *parameters: Parameter) -> None:
    link.write(*_message(header, parameters))


def ask(link: Connection, kind: type[T], header: str, *parameters: Parameter) -> T:
    """`kind` is a scalar's type, a named tuple of those, a list of either, or bytes for a block."""
    [reply] = link.query_all(*_message(header, parameters))
    return cast(T, reply if isinstance(reply, bytes) else _parse(kind, FIELD.findall(reply)))


def ask_array(link: Connection, header: str, *parameters: Parameter) -> NDArray[np.float64]:
    return link.query_array(_message(header, parameters)[0])


def ask_untyped(link: Connection, header: str, *parameters: Parameter) -> Any:
    """Each field is an int, a float or a str as it looks, and several make a tuple."""
    [reply] = link.query_all(*_message(header, parameters))
    if isinstance(reply, bytes):
        return reply
    values = tuple(_scalar(_apparent_type(field), field) for field in FIELD.findall(reply))
    return values[0] if len(values) == 1 else values


def _message(header: str, parameters: Sequence[Parameter]) -> tuple[str, bytes | None]:
    given = list(parameters)
    while given and given[-1] is None:
        given.pop()
    block = given[-1] if given and isinstance(given[-1], bytes) else None
    words = ["DEF" if each is None else "" if isinstance(each, bytes) else each for each in given]
    return (f"{header} {','.join(words)}" if words else header), block


def _parse(kind: Any, fields: list[str]) -> Any:
    if get_origin(kind) is list:
        [item] = get_args(kind)
        width = len(getattr(item, "_fields", [item]))
        return [] if fields == ['""'] else [_parse(item, fields[i:i + width]) for i in range(0, len(fields), width)]
    if hasattr(kind, "_fields"):
        return kind(*map(_scalar, get_type_hints(kind).values(), fields))
    return _scalar(kind, fields[0] if fields[0].startswith('"') else ",".join(fields))  # as in REAL,64


def _scalar(kind: Any, field: str) -> Any:
    if kind is float:
        value = float(field)
        return {NOT_A_NUMBER: math.nan, INFINITY: math.inf, -INFINITY: -math.inf}.get(value, value)
    if kind in (int, bool):
        return kind(int(field))
    return field[1:-1].replace('""', '"') if field.startswith('"') else field


def _apparent_type(field: str) -> type:
    if re.fullmatch(r"[-+]?\d+", field):
        return int
    return float if re.fullmatch(r"[-+]?[\d.]+(E[-+]?\d+)?", field, re.IGNORECASE) else str
