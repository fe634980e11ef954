"""Overrides, parsed by Hydra, with each sweep spelt out into its values."""

import math
import random
import re
from collections import defaultdict, deque
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, QuotedString, Sweep, Transformer
from hydra.errors import OverrideParseException

from biasplan.errors import InputError
from biasplan.exact import as_decimal, exact
from pipeline.compose.spelling import marked, reading, unmarked
from pipeline.compose.trees import Keys, leaves, mapped

_MOST_VALUES = 10**6
_HOME_PATH = re.compile(r"^([^=]+)=(~[^',\\]*)$")
_QUOTED = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\$\{[^}]*\}""")
_NUMBER_OR_TRUTH = re.compile(
    r"true|false|[+-]?(inf|nan|(0(?![\d_])|[1-9]|(?=\.\d))[\d_]*\.?[\d_]*(e[+-]?\d[\d_]*)?)", re.I
)


@dataclass(frozen=True, eq=False)
class Choice:
    """An override with a single value, in which names that look like numbers are marked."""

    override: Override
    value: Any
    line: str  # in the user's spelling
    hydras_line: str  # as Hydra's sweeper passes it on, with 1.5 for 1.50

    @property
    def key(self) -> str:
        return self.override.key_or_group


@dataclass(frozen=True)
class Axis:
    """An override as it was given, with one choice or several."""

    override: Override
    choices: list[Choice]

    @property
    def name(self) -> str:
        return self.override.get_key_element()


def parse(line: str, loader: ConfigLoader) -> Axis:
    override = _parsed_by_hydra(line, loader)
    if not override.is_sweep_override():
        if any(isinstance(leaf, Sweep) for _, leaf in leaves(override.value())):
            raise InputError(f"{line} has a sweep inside a value. For a range there, write {{start:A,stop:B,step:C}}.")
        hydras_line = f"{override.get_key_element()}={override.get_value_element_as_str()}"
        return Axis(override, [Choice(override, _Spellings(line).kept(override.value()), line, hydras_line)])
    if override.is_hydra_override():
        raise InputError(f"{line} sweeps over Hydra's own configuration, which Hydra does not allow. Give one value.")
    if not override.is_discrete_sweep():
        raise InputError(f"{line} is not a finite sweep. Use a list of values or range(start,stop,step).")
    if override.is_range_sweep():
        elements = _exact_range(override)
    else:
        elements = list(map(_Spellings(line).kept, override.sweep_iterator()))
    if not elements:
        raise InputError(f"{line} has no values. Give at least one.")
    return Axis(override, [_swept_choice(override, element) for element in elements])


def _parsed_by_hydra(line: str, loader: ConfigLoader) -> Override:
    quoted = _HOME_PATH.sub(r"\1='\2'", line)  # Hydra's grammar has no ~ in a value
    try:
        (override,) = OverridesParser.create(config_loader=loader).parse_overrides([quoted])
    except OverrideParseException as error:
        if "λ" in line:
            hint = "Spell λ as lam."
        elif "while evaluating" in str(error):
            hint = str(error).splitlines()[1].split("': ", 1)[-1].rstrip(".") + "."
        else:
            hint = """Write KEY=VALUE, or 'KEY="VALUE"' for special characters."""
        raise InputError(f"cannot read the override {line!r}. {hint}") from None
    return override


def _swept_choice(override: Override, element: Any) -> Choice:
    value = mapped(element, lambda _, leaf: leaf.text if isinstance(leaf, QuotedString) else leaf)
    as_written = unmarked(element, lambda _, text: text)
    as_read = unmarked(element, lambda _, text: reading(text))
    name = override.get_key_element()
    return Choice(override, value, f"{name}={Transformer.str(as_written)}", f"{name}={Transformer.str(as_read)}")


class _Spellings:
    """How the numbers and truth values in a line were written, which Hydra's parser does not keep."""

    def __init__(self, line: str) -> None:
        self._waiting: dict[str, deque[str]] = defaultdict(deque)  # the words for each value, from left to right
        unquoted = _QUOTED.sub("'", line.partition("=")[2])
        for word in map(str.strip, re.split(r"[][{}(),:=]", unquoted)):
            if _NUMBER_OR_TRUTH.fullmatch(word):
                self._waiting[repr(reading(word))].append(word)

    def kept(self, parsed: Any) -> Any:
        return mapped(parsed, self._respelt)

    def _respelt(self, _: Keys, value: Any) -> Any:
        words = self._waiting.get(repr(value))
        return marked(words.popleft()) if words else value


def _exact_range(override: Override) -> list[Any]:
    """Hydra's own float ranges drift, as in 0.30000000000000004, and may then take in their stop."""
    sweep: Any = override.value()
    start, stop, step = (exact(x, f"a range of {override.key_or_group}") for x in (sweep.start, sweep.stop, sweep.step))
    if step == 0 or (stop - start) / step > _MOST_VALUES:
        raise InputError(f"{override.input_line} has over a million values. Give it a larger step.")
    values = [_plain(start + step * count) for count in range(math.ceil((stop - start) / step))]
    return random.Random().sample(values, len(values)) if sweep.shuffle else values


def _plain(number: Fraction) -> int | float | str:
    if number.denominator == 1:
        return number.numerator
    return float(number) if exact(float(number)) == number else as_decimal(number)
