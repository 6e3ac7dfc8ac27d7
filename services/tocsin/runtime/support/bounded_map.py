"""A mapping that forgets its oldest keys, so that no sender can make it grow without end."""

from collections import OrderedDict
from typing import Generic, TypeVar

V = TypeVar("V")

REMEMBERED = 20_000  # Far fewer arrive while any one request is still being repeated.


class BoundedMap(Generic[V]):
    def __init__(self) -> None:
        self._values: OrderedDict[str, V] = OrderedDict()

    def __contains__(self, request: str) -> bool:
        return request in self._values

    def get(self, request: str) -> V | None:
        return self._values.get(request)

    def set(self, request: str, value: V) -> None:
        self._values[request] = value
        if len(self._values) > REMEMBERED:
            self._values.popitem(last=False)

    def forget(self, request: str) -> None:
        self._values.pop(request, None)
