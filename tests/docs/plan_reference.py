"""The manual's pages about plan keys and timers, from their declarations."""

import json
from dataclasses import MISSING

from tests.docs.service_reference import page, paragraph, table
from tocsin.plan.keys.declaration import keys_of
from tocsin.plan.loading.validate import TABLES
from tocsin.plan.model.subscribers import SETTINGS
from tocsin.plan.model.timers import MARGINS, SITE_TIMERS, Timers

HEADS = ("Key", "Type or range", "Default", "Meaning")
MARK = "●"

# The terms that the column "Type or range" uses.
TYPES = {
    "name": "Up to 40 of `A-Z`, `a-z`, `0-9`, `-` and `_`, starting with a letter or digit",
    "path": "A file's path from the plan's own folder, with forward slashes",
    "column": 'A column\'s heading, its number from 1 as text (`"2"`), or `""` for none',
    "telephone": "A number on the trunk, a URI such as `sip:ann@pbx.example.org`, or `phone:NAME` "
    "for one that registers after `tocsin phone add NAME`",
    "webhook": "An `http` or `https` address of up to 2,000 characters. No error, warning or "
    "answer repeats it",
}


def heading(path):
    if not path:
        return "Top of the plan"
    title = TABLES[path].title
    return f"`{title if title.startswith('[') else '.'.join(path)}`"


def twin(path):
    """Returns the first table that has the very keys of this one, which may be this one."""
    return next(other for other in TABLES if TABLES[other].keys == TABLES[path].keys)


def link(path):
    if path[-1] == "timers":
        return "timers.md"
    kept = (c for c in heading(twin(path)).lower() if c.isalnum() or c == "_")
    return f"#{''.join(kept)}"


def default(key):
    if key.required:
        return "required"
    if key.left_out:
        return key.left_out
    value = key.factory() if key.default is MISSING else key.default
    if value is None and key.value.none is not None:
        value = key.value.none
    elif value not in (None, ()) and key.value.keys and key.value.heading != "numbered":
        return "`true`" if key.value.none is False else "its keys' defaults"
    elif value in (None, "", (), {}, frozenset()):
        return "none"
    if type(value) in (int, float):
        return str(value)
    return f"`{json.dumps(sorted(value) if isinstance(value, frozenset) else value)}`"


def row(path, name, key):
    shown = f"`{name}`"
    if key.value.keys:
        below = (*path, name, *["N"] * (key.value.heading == "numbered"))
        shown = f"[{shown}]({link(below)})"
    return (
        f"{shown} {MARK}" if key.personality else shown,
        key.value.words,
        default(key),
        key.meaning,
    )


def sections():
    for path, (_, keys) in TABLES.items():
        if path[-1:] != ("timers",) and twin(path) == path:
            others = [heading(other) for other in TABLES if other != path and twin(other) == path]
            also = paragraph(f"{' and '.join(others)} has the same keys.") + "\n" if others else ""
            yield heading(path), also + table(HEADS, (row(path, *each) for each in keys.items()))


def plan_keys() -> str:
    opening = f"""A plan is a TOML file. An unknown key is an error, and every section is optional.
        Keys marked {MARK} are a radio site's *personality*: only the plan sets them, and they take
        effect at a restart. Which optional units a site has is personality too. A site's other
        keys can also be changed while it runs."""
    settings = paragraph("""Each radio and talkgroup has these settings. They are columns of its
        list, and keys of its JSON in the API. In a list, a blank cell takes the default.""")
    settings += "\n" + table(HEADS, (row((), *each) for each in SETTINGS.items()))
    types = table(("Type", "Is"), TYPES.items())
    parts = [*sections(), ("Settings of units and groups", settings), ("Types", types)]
    return page("Plan keys", opening, parts)


def timers() -> str:
    opening = """Set these under `[timers]` in the plan, in seconds. Those marked "yes" can also be
        set for one radio site under `[site.timers]`, and be changed while that site runs."""
    rows = (
        (
            f"`{name}`",
            default(key),
            key.value.words.removesuffix(" seconds"),
            "yes" * (name in SITE_TIMERS),
            key.meaning,
        )
        for name, key in keys_of(Timers).items()
    )
    margins = paragraph("A plan must keep these, so that one late message passes for no failure.")
    margins += "\n" + "".join(f"- `{a}` ≥ {factor} \u00d7 `{b}`\n" for a, factor, b in MARGINS)
    heads = ("Timer", "Default", "Range", "By site", "Meaning")
    return page("Timers", opening, [("All timers", table(heads, rows)), ("Margins", margins)])
