"""A limit on how many of some costly job one console runs at once."""

from tocsin.console.http.errors import ApiError


class AtOnce:
    """Each job runs inside `with` this object. One too many is refused, and does not wait."""

    def __init__(self, most: int, cause: str) -> None:
        self._room, self._cause = most, cause

    def __enter__(self) -> None:
        if not self._room:
            raise ApiError(429, "busy", self._cause)
        self._room -= 1

    def __exit__(self, *_: object) -> None:
        self._room += 1
