"""Makes a member's own Apprise URL from the town's mail server or SMS gateway.

No error repeats a URL, since it holds a password.
"""

import re
from functools import cache
from typing import Any
from urllib.parse import quote, unquote

from tocsin.importers.cells.phone_numbers import is_country_code
from tocsin.plan.keys.values import text, whole

EMAIL, TEXT_MESSAGE, WEBHOOK_LABEL = "e-mail", "text message", "webhook"
_MAIL = ("mailto", "mailtos")
_GENERIC_HTTP = ("json", "jsons", "form", "forms", "xml", "xmls")
_PLACEHOLDER = re.compile(r"\{(number|digits)\}")
_TRIAL_ADDRESS = "someone@example.org"
# Some gateways take the numbers of one country only. These are all set aside for fiction.
_TRIAL_NUMBERS = ("+12025550187", "+447700900187", "+61491570156")
_SURE_DIGITS = 7  # A plugin may respell a number's beginning, but not this much of its end.
_NAMES_A_RECIPIENT = "names a recipient, who would get every member's messages; take that out"
_RECIPIENT_OPTION = re.compile(r"(?i)[?&;][:-]?(?:to|cc|bcc)=(?![^&;]*\{)[^&;]")


def email_url(server: str, address: str) -> str:
    return _with_option(server, "to", address)


def text_url(gateway: str, number: str) -> str:
    if _PLACEHOLDER.search(gateway):
        digits = number.removeprefix("+")
        # Apprise takes no e-mail address that begins with a +.
        spelt = {"number": digits if _scheme(gateway) in _MAIL else quote(number), "digits": digits}
        return _PLACEHOLDER.sub(lambda found: spelt[found[1]], gateway)
    # Apprise adds an option that begins with a colon to what it posts.
    return _with_option(gateway, ":to" if _scheme(gateway) in _GENERIC_HTTP else "to", number)


def url_label(url: str) -> str:
    """Names the kind of a member's own URL, in words that hold no secret."""
    return _scheme_label(_scheme(url))


@cache
def _scheme_label(scheme: str) -> str:
    if scheme in _MAIL or scheme in _GENERIC_HTTP:
        return EMAIL if scheme in _MAIL else WEBHOOK_LABEL
    from apprise.plugins import N_MGR  # It is slow to load, and most plans do not need it.

    return str(N_MGR[scheme].service_name) if scheme in N_MGR else "notification"


def _scheme(url: str) -> str:
    return url.partition(":")[0].lower()


def _with_option(url: str, name: str, value: str) -> str:
    return f"{url}{'&' if '?' in url else '?'}{name}={quote(value)}"


def _plugin(url: str) -> Any:
    import apprise  # It is slow to load, and most plans do not need it.

    apprise.logger.disabled = True  # Its warnings repeat parts of a URL.
    plugin = apprise.Apprise.instantiate(url) if re.fullmatch("[!-~]+", url) else None
    return plugin if plugin is not None and plugin.enabled else None


def _recipients(plugin: Any) -> int:
    plugin.batch = False  # Otherwise Apprise counts batches.
    return len(plugin) + len(getattr(plugin, "cc", ())) + len(getattr(plugin, "bcc", ()))


def _goes_to(plugin: Any, recipient: str) -> bool:
    """A plugin drops a recipient that it does not like, and many then send to the sender."""
    if plugin is None or getattr(plugin, "targets", None) == []:
        return False
    return recipient.lower() in unquote(plugin.url(privacy=False)).lower()


def email_trouble(server: str, address: str) -> str:
    taken = _goes_to(_plugin(email_url(server, address)), address)
    return "" if taken else "is not an address that the mail server can send to"


def text_trouble(gateway: str, number: str) -> str:
    # An SMS service would take the first digits for a country's code, and text a stranger.
    if not (number.startswith("+") or _scheme(gateway) in (*_MAIL, *_GENERIC_HTTP)):
        return "has no country code; begin it with +, or set mobile_country_code under [alerting]"
    taken = _goes_to(_plugin(text_url(gateway, number)), number[-_SURE_DIGITS:])
    return "" if taken else "is not a number that the SMS gateway takes"


def copies_somebody(server: str) -> bool:
    return _recipients(_plugin(email_url(server, _TRIAL_ADDRESS))) > 1


def list_mail_server(url: str) -> str:
    if not (re.match("mailtos?://", url) and _plugin(email_url(url, _TRIAL_ADDRESS))):
        raise ValueError(
            "must be one of Apprise's URLs for e-mail, which begin with mailtos or mailto and give "
            "a user or a from address"
        )
    return url


def _mail_server(url: str) -> str:
    if copies_somebody(list_mail_server(url)) or _RECIPIENT_OPTION.search(url):
        raise ValueError(_NAMES_A_RECIPIENT)
    if email_trouble(url, _TRIAL_ADDRESS):
        raise ValueError("cannot be given a recipient; write a # in it as %23")
    return url


def _takes_numbers(url: str, plugin: Any) -> bool:
    """Another service would take a number for the name of a device, or of a public topic."""
    parts = (f"{name} {each['name']}".lower() for name, each in plugin.template_tokens.items())
    return _scheme(url) in _GENERIC_HTTP or any("phone" in each for each in parts)


def _sms_gateway(url: str) -> str:
    if re.search("[{}]", _PLACEHOLDER.sub("", url)):
        raise ValueError("may have only {number} or {digits} in braces")
    if _RECIPIENT_OPTION.search(url):
        raise ValueError(_NAMES_A_RECIPIENT)
    number = next((each for each in _TRIAL_NUMBERS if not text_trouble(url, each)), "")
    plugin = _plugin(text_url(url, number)) if number else None
    if plugin is None or not (_PLACEHOLDER.search(url) or _takes_numbers(url, plugin)):
        raise ValueError(
            "must be an Apprise URL that can send to a number; if the number does not go in `to=`, "
            "write {number} or {digits} where it does"
        )
    if _recipients(plugin) > 1:
        raise ValueError(_NAMES_A_RECIPIENT)
    return url


def _country_code(code: int) -> int:
    if not is_country_code(code):
        raise ValueError("is no country's telephone code, such as 1 or 44")
    return code


MAIL_SERVER = text(1000).then(_mail_server, "Apprise URL")
SMS_GATEWAY = text(1000).then(_sms_gateway, "Apprise URL")
COUNTRY_CODE = whole(1, 999).then(_country_code)
