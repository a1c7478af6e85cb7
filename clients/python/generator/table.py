"""What `ecgtesterd --print-commands` says, as commands with Python's names and types."""

import keyword
import re
from dataclasses import dataclass

from .annotations import PARAMETERS

NAMES_BY_UNIT = {"V": "volts", "Hz": "hertz", "s": "seconds", "Ohm": "ohms", "F": "farads", "bpm": "bpm"}
# Optional levels that say nothing which the level above does not.
SILENT_LEVELS = {"SOURce", "STATe", "IMMediate"}


@dataclass
class Parameter:
    name: str
    type: str  # for a choice, str
    optional: bool
    accepts: str = ""  # for the help
    choices: tuple[str, ...] = ()


@dataclass
class Command:
    kind: str  # setting, command or query
    header: str
    suffixes: int
    preset: str
    help: str
    parameters: list[Parameter]

    @property
    def levels(self) -> list[str]:
        """In lower case, with <n> where the header has it."""
        if self.header.startswith("*"):
            return ["common", self.header.strip("*?").lower()]
        found = re.findall(r"(\[?):?(\w+(?:<n>)?)", self.header)
        levels = [level.lower() for optional, level in found if not (optional and level in SILENT_LEVELS)]
        return [*levels, "value"] if levels[-1].endswith("<n>") else levels  # Only a group can have a number.

    @property
    def short_header(self) -> str:
        """Without a query's question mark, and with {self._n} for <n>."""
        required = re.sub(r"\[.*?\]", "", self.header).rstrip("?")
        return "{self._n}".join(map(short_form, required.split("<n>")))


def short_form(mnemonic: str) -> str:
    return re.sub("[a-z]", "", mnemonic)


def identifier(words: str) -> str:
    name = re.sub(r"\W+", "_", words.lower()).strip("_")
    return name + "_" if keyword.iskeyword(name) else name


def read_table(text: str) -> list[Command]:
    commands = []
    for line in text.splitlines():
        kind, header, suffixes, preset, help_text, *notes = line.split("\t")
        parameters = [each for note in zip(notes[::2], notes[1::2]) for each in _parameters(*note)]
        for index, parameter in enumerate(parameters):
            if better := PARAMETERS.get((header, parameter.name), PARAMETERS.get(("", parameter.name))):
                parameter.name, parameter.type = better
            if parameter.name in [earlier.name for earlier in parameters[:index]]:
                parameter.name += str(index + 1)
        commands.append(Command(kind, header, int(suffixes), preset, help_text, parameters))
    return commands


def _parameters(syntax: str, numbers: str) -> list[Parameter]:
    """One that the daemon parses as a whole may be several to its user. A comma before a digit is inside a choice."""
    required = syntax.partition("[")[0]
    parts = re.split(r",(?!\d)", re.sub(r"[][]", "", syntax))
    count = len(re.split(r",(?!\d)", required)) if required else 0
    return [_parameter(part, numbers, index >= count) for index, part in enumerate(parts)]


def _parameter(syntax: str, numbers: str, optional: bool) -> Parameter:
    label = identifier(match[1]) if (match := re.search("<(.*?)>", syntax)) else ""
    if numbers:
        kind, _, accepts = numbers.partition(" ")
        name = label or NAMES_BY_UNIT.get(accepts.split()[-1], "number")
        return Parameter(name, "int" if kind == "integer" else "float", optional, accepts)
    if syntax == "<block>":
        return Parameter("block", "bytes", optional)
    if syntax == "ON|OFF|1|0":
        return Parameter("on", "bool", optional)
    if re.fullmatch('"<[^>]*>"', syntax):
        return Parameter(label, "str", optional)
    if re.fullmatch(r"[\w,|]+", syntax):
        choices = tuple(syntax.split("|"))
        return Parameter("choice", "str", optional, ", ".join(choices), choices)
    return Parameter(label or "value", "Value", optional, "" if re.fullmatch("<[^>]*>", syntax) else syntax)
