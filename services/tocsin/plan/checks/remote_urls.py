"""The Apprise URLs that only the plan may give, since they use the server's own files or desktop.

Whoever writes the plan has the server already. A user of the API does not.
"""

import re
from urllib.parse import unquote

_DESKTOPS = ("dbus", "kde", "qt", "glib", "gio", "gnome", "macosx", "windows")
_ON_THE_SERVER = (*_DESKTOPS, "blink1", "syslog", "vapid")  # Vapid keeps its keys in files.
_FILE_OPTIONS = ("keyfile", "subfile", "pgpkey", "pgppub", "pgpprv")
# These take `template` for a file. Other services take it for the name of one of their own.
_FILE_TEMPLATES = (
    *("discord", "guilded", "msteams", "slack", "telegram", "tgram", "workflow", "workflows"),
    *("http", "https"),  # Apprise knows some services' own webhook addresses.
)
_OPTION = re.compile(r"[?&;]([^?&;=]*)")
_ADVICE = "so it can be given only in the plan's list"


def local_trouble(url: str) -> str:
    """Says why a user of the API may not give this URL. It neither repeats nor opens the URL."""
    scheme = url.partition(":")[0].strip().lower()
    if scheme in _ON_THE_SERVER:
        return f"acts on the server itself, {_ADVICE}"
    options = {unquote(name.replace("+", " ")).strip().lower() for name in _OPTION.findall(url)}
    for option in (*_FILE_OPTIONS, *["template"] * (scheme in _FILE_TEMPLATES)):
        if option in options:
            return f"has the option {option}, which reads a file on the server, {_ADVICE}"
    return ""
