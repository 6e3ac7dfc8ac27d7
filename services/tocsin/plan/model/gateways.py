"""Makes a member's own Apprise URL from the town's mail server or SMS gateway.

No error repeats a URL, since it holds a password.
"""

import re
from functools import cache
from typing import Any
from urllib.parse import quote

from tocsin.plan.keys.values import text

EMAIL, TEXT_MESSAGE, WEBHOOK_LABEL = "e-mail", "text message", "webhook"
_MAIL = ("mailto", "mailtos")
_GENERIC_HTTP = ("json", "jsons", "form", "forms", "xml", "xmls")
_PLACEHOLDER = re.compile(r"\{(number|digits)\}")
_TRIAL_ADDRESS, _TRIAL_NUMBER = "someone@example.org", "+12025550187"


def email_url(server: str, address: str) -> str:
    return _with_option(server, "to", address)


def text_url(gateway: str, number: str) -> str:
    if _PLACEHOLDER.search(gateway):
        spelt = {"number": quote(number), "digits": number.removeprefix("+")}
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


def list_mail_server(url: str) -> str:
    if not (re.match("mailtos?://", url) and _plugin(email_url(url, _TRIAL_ADDRESS))):
        raise ValueError("must be one of Apprise's URLs for e-mail, which begin with mailtos")
    return url


def _mail_server(url: str) -> str:
    return list_mail_server(url)


def _sms_gateway(url: str) -> str:
    if not _plugin(text_url(url, _TRIAL_NUMBER)):
        raise ValueError("must be an Apprise URL that can be used here")
    return url


MAIL_SERVER = text(1000).then(_mail_server, "Apprise URL")
SMS_GATEWAY = text(1000).then(_sms_gateway, "Apprise URL")
