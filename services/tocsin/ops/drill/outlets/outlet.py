"""What the drills of the fire line, a siren and a station have in common."""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from typing import ClassVar

from tocsin.ops.drill.ledger import Ledger
from tocsin.ops.traffic.client import Client

Until = Callable[[Callable[[], Awaitable[bool]]], Awaitable[bool]]


class DrillOutlet(ABC):
    """It is given an order before each fault and another during it, and judged afterwards."""

    sort: ClassVar[str]  # The report counts its orders under this name.
    service: ClassVar[str]

    def __init__(self, client: Client, ledger: Ledger, until: Until) -> None:
        self.client, self.ledger, self._until = client, ledger, until
        self.accepted: list[str] = []  # These are the keys of this fault's orders.

    async def order(self, before_fault: bool) -> None:
        if await self.is_free():
            await self.send(key := secrets.token_hex(8))
            self.accepted.append(key)
            self.ledger.outlet_orders[self.sort] += 1
            if before_fault:
                await self.confirm()

    async def settle(self) -> None:
        """Judge the orders, repeat them to see that nothing is done twice, and leave it idle."""
        try:
            if self.accepted:
                await self.judge()
        finally:
            self.accepted = []

    async def expect(self, trouble: str, condition: Callable[[], Awaitable[bool]]) -> bool:
        if not (held := await self._until(condition)):
            self.ledger.trouble(trouble)
        return held

    async def is_free(self) -> bool:
        """Say whether an order would disturb nobody just now."""
        return True

    async def confirm(self) -> None:  # noqa: B027
        """Wait for evidence that the first order is being obeyed."""

    @abstractmethod
    async def send(self, key: str) -> None:
        """Returns with the order accepted. The same key sends the same order."""

    @abstractmethod
    async def looks_healthy(self) -> bool: ...

    @abstractmethod
    async def judge(self) -> None: ...
