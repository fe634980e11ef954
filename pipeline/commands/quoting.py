"""Lets an override hold a claim or a measure as it is."""

from collections.abc import Iterable


def with_expression_quoted(overrides: Iterable[str], key: str) -> list[str]:
    """Hydra reads < = and ( only inside quotes, which nearly every expression would need beside the shell's."""

    def quoted(override: str) -> str:
        name, _, text = override.partition("=")
        if name.lstrip("+") != key or text in ("", "null") or text.startswith(("'", '"')):
            return override
        escaped = text.replace('"', '\\"')
        return f'{name}="{escaped}"'

    return [quoted(override) for override in overrides]
