"""Why an edit to a site, unit or group is refused."""

from collections.abc import Callable, Iterable

from pydantic import ValidationError

from tocsin.plan.keys.errors import complaint, dotted, names_in, without_secrets
from tocsin.wording import suggestion


class SettingError(ValueError):
    """Its text names the key and the cause."""


class PersonalityError(SettingError):
    """The key is one that only the plan sets."""


def refusal(
    invalid: ValidationError, keys_of: Callable[[tuple[str, ...]], Iterable[str]]
) -> SettingError:
    """Pydantic's first finding. `keys_of` gives the keys that the table at a path may have."""
    # A missing key goes last: it is most often the other half of a misspelt one.
    error = min(invalid.errors(), key=lambda each: each["type"] == "missing")
    names = names_in(error["loc"])
    if error["type"] == "extra_forbidden":
        cause = f"unknown key {dotted(names)}; {suggestion(names[-1], keys_of(names[:-1]))}"
    else:
        cause = f"{dotted(names) or 'the body'} {complaint(error, 'an object')}"
    return SettingError(without_secrets(cause))
