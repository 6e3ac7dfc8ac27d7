"""YAML for people to read: keys in their given order, and short lists on one line."""

import math
from typing import Any

import yaml

SHORT_LIST_CHARS = 72


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


def _text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, "|" if "\n" in text else None)


def _list(dumper: yaml.SafeDumper, items: list[object] | tuple[object, ...]) -> yaml.Node:
    plain = all(isinstance(item, str | int) and "\n" not in str(item) for item in items)
    short = plain and sum(len(str(item)) + 2 for item in items) <= SHORT_LIST_CHARS
    return dumper.represent_sequence("tag:yaml.org,2002:seq", items, short)


_Dumper.add_representer(str, _text)
_Dumper.add_representer(list, _list)
_Dumper.add_representer(tuple, _list)


def dump(*documents: object, comment: str = "") -> str:
    head = "".join(f"# {line}".rstrip() + "\n" for line in comment.splitlines())
    body = yaml.dump_all(documents, Dumper=_Dumper, sort_keys=False, width=math.inf)
    return head + body
