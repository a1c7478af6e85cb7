"""The source of ecgtester/commands.py.

A level of the headers becomes a group, as in tester.ecg.rate. One that is a command itself cannot, so what is under it
stands beside it, as tester.frequency_mode does beside tester.frequency. A new command so renames none that was there.
"""

import textwrap
from dataclasses import dataclass, field

from .annotations import ARRAY, RECORDS, REPLIES
from .table import Command, Parameter, identifier, short_form

WIDTH = 120
ENCODERS = {"list[str]": "texts", "float": "number", "int": "number", "bool": "boolean", "str": "text"}
HEADING = '''"""Every setting and command of the instrument, typed.

Written by `./run.sh docs` from the daemon's command table. Change that, or clients/python/generator/, not this file.
"""

from typing import Any, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from . import values as _values
from .connection import Connection
'''
# The commands for which Connection has methods of its own.
HAND_WRITTEN = {"ABORt", "ABORt:OWN"}


@dataclass
class Level:
    path: list[str]
    commands: list[Command] = field(default_factory=list)
    children: dict[str, "Level"] = field(default_factory=dict)
    suffixes: int = 0


def write_module(commands: list[Command]) -> str:
    if unknown := set(REPLIES) - {command.short_header for command in commands if command.kind == "query"}:
        raise ValueError(f"annotations.py names queries that the table lacks: {', '.join(sorted(unknown))}")
    root = Level([])
    for command in commands:
        level = root
        for name in command.levels:
            level = level.children.setdefault(name, Level([*level.path, name]))
            if name.endswith("<n>"):
                level.suffixes = command.suffixes
        level.commands.append(command)
    writer = Writer()
    writer.write_class(root)
    aliases = "".join(_wrapped(f"{name} = Literal[", [f'"{each}"' for each in spellings], "]", "")
                      for spellings, name in writer.choices.items())
    records = [f"class {name}(NamedTuple):\n" + "".join(f"    {each}\n" for each in fields.split("; "))
               for name, fields in RECORDS.items()]
    body = "\n\n".join([aliases, *records, *writer.classes])
    return (HEADING if "-> Any:" in body else HEADING.replace("import Any, ", "import ")) + "\n" + body


class Writer:
    def __init__(self) -> None:
        self.classes: list[str] = []
        self.choices: dict[tuple[str, ...], str] = {}

    def write_class(self, level: Level) -> str:
        """Returns its name."""
        if level.path:
            name = _camel(level.path) + "Group"
            head = f'class {name}(_values.Group):\n    """{_title(level)}"""\n\n    __slots__ = ()\n'
        else:
            name = "Commands"
            head = f'class {name}(Connection):\n    """A connection, with the top level of the headers."""\n'
        members = self._members(level, "", "self._link" if level.path else "self")
        self.classes.append("\n".join([head, *members]))
        return name

    def _members(self, level: Level, prefix: str, link: str) -> list[str]:
        members = []
        for word, child in level.children.items():
            if not child.commands:
                members += self._groups(child, prefix + word, link)
                continue
            for command in child.commands:
                name = identifier(prefix + word)
                if command.kind == "setting":
                    members += self._setting(command, name, link)
                elif command.header not in HAND_WRITTEN:
                    twin = command.kind == "query" and len(child.commands) > 1
                    members.append(self._method(command, f"get_{name}" if twin else name, link))
            members += self._members(child, f"{prefix}{word}_", link)
        return members

    def _groups(self, level: Level, name: str, link: str) -> list[str]:
        kind = self.write_class(level)
        inherited = ", self._n" if "<n>" in "".join(level.path) else ""
        instances = {name.replace("<n>", str(n)): f", {n}" for n in range(1, level.suffixes + 1)} or {name: inherited}
        return [f"    @property\n    def {identifier(each)}(self) -> {kind}:\n"
                f'        """{_title(level)}"""\n        return {kind}({link}{n})\n' for each, n in instances.items()]

    def _setting(self, command: Command, name: str, link: str) -> list[str]:
        """The property is what the setting cannot do without. Any further parameters are a set_ method's."""
        required = [each for each in command.parameters if not each.optional]
        types = [self._type(command, each) for each in required]
        query = _header(command, "?")
        if len(required) > 1:
            kind = f"tuple[{', '.join(types)}]"
            alike = len(set(types)) == 1 and types[0] in ENCODERS
            read = f"tuple(_values.ask({link}, list[{types[0]}], {query}))" if alike else (
                f"_values.ask_untyped({link}, {query})")
            getter = _wrapped("return cast(", [kind, read], ")")
            arguments = [_encoded(each, f"value[{index}]") for index, each in enumerate(required)]
        else:
            kind = types[0]
            getter = _read("str" if required[0].choices else kind, kind, link, [query])
            arguments = [_encoded(required[0], "value")]
        members = [f"    @property\n    def {name}(self) -> {kind}:\n{_help(command, required, True)}{getter}",
                   f"    @{name}.setter\n    def {name}(self, value: {kind}) -> None:\n"
                   + _wrapped("_values.send(", [link, _header(command), *arguments], ")")]
        if required != command.parameters:
            members.append(self._method(command, f"set_{name}", link))
        return members

    def _method(self, command: Command, name: str, link: str) -> str:
        parameters = [f"{each.name}: {self._type(command, each)}{' | None = None' * each.optional}"
                      for each in command.parameters]
        arguments = [_encoded(each, each.name) for each in command.parameters]
        if command.kind != "query":
            kind, body = "None", _wrapped("_values.send(", [link, _header(command), *arguments], ")")
        elif (kind := REPLIES.get(command.short_header, "Any")) == "Message":
            kind, body = "str", f"        return {link}.query({_header(command, '?')})\n"
        else:
            plain = "str" if kind.startswith("Literal") else kind
            body = _read(plain, kind, link, [_header(command, "?"), *arguments])
        return (_wrapped(f"def {name}(", ["self", *parameters], f") -> {kind}:", "    ")
                + _help(command, command.parameters, False) + body)

    def _type(self, command: Command, parameter: Parameter) -> str:
        if not parameter.choices:
            return "_values.Value" if parameter.type == "Value" else parameter.type
        forms = [form for each in parameter.choices for form in (short_form(each), each.upper())]
        spellings = tuple(dict.fromkeys(forms))
        words = command.levels if command.kind == "setting" else [*command.levels, parameter.name]
        return self.choices.setdefault(spellings, _camel(words) + "Choice")


def _read(plain: str, kind: str, link: str, arguments: list[str]) -> str:
    """The statement that asks. `plain` is what the reply is parsed as, and `kind` what it is declared to be."""
    if kind == "Any":
        return _wrapped("return _values.ask_untyped(", [link, *arguments], ")")
    if kind == ARRAY:
        return _wrapped("return _values.ask_array(", [link, *arguments], ")")
    if kind == "_values.Value" or "|" in kind:
        return _wrapped(f"return cast({kind}, _values.ask_untyped(", [link, *arguments], "))")
    if kind != plain:
        return _wrapped(f"return cast({kind}, _values.ask(", [link, plain, *arguments], "))")
    return _wrapped("return _values.ask(", [link, kind, *arguments], ")")


def _encoded(parameter: Parameter, value: str) -> str:
    if parameter.type == "bytes":
        return value
    return f"_values.{'word' if parameter.choices else ENCODERS.get(parameter.type, 'anything')}({value})"


def _header(command: Command, ending: str = "") -> str:
    return f'{"f" if command.suffixes else ""}"{command.short_header}{ending}"'


def _help(command: Command, parameters: list[Parameter], is_property: bool) -> str:
    notes = [each.accepts if is_property and len(parameters) == 1 else f"{each.name}: {each.accepts}"
             for each in parameters if each.accepts]
    if is_property and command.preset != '""':
        preset = str(command.preset == "1") if [each.type for each in parameters] == ["bool"] else command.preset
        notes.append(f"Default: {preset}")
    paragraphs = [f"{command.help}.", "", *notes, f"SCPI: {command.header}"]
    text = '"""' + "\n".join(paragraphs).replace("\\", "\\\\").replace('"""', "'''") + '\n"""'
    return "".join(textwrap.fill(line, WIDTH, initial_indent=" " * 8, subsequent_indent=" " * 8) + "\n"
                   for line in text.split("\n"))


def _wrapped(opening: str, items: list[str], closing: str, indent: str = " " * 8) -> str:
    if len(line := f"{indent}{opening}{', '.join(items)}{closing}") <= WIDTH:
        return line + "\n"
    inner = indent + "    "
    # No item is broken: its own spaces are hidden from the wrapping.
    body = textwrap.fill(" ".join(item.replace(" ", "\0") + "," for item in items), WIDTH, initial_indent=inner,
                         subsequent_indent=inner, break_long_words=False, break_on_hyphens=False)
    return f"{indent}{opening}\n" + body.replace("\0", " ") + f"\n{indent}{closing}\n"


def _camel(words: list[str]) -> str:
    return "".join(part.capitalize() for word in words for part in word.replace("<n>", "").split("_"))


def _title(level: Level) -> str:
    if level.path == ["common"]:
        return "The common commands of IEEE 488.2."
    return f"The commands under {':'.join(level.path).upper().replace('<N>', '<n>')}."
