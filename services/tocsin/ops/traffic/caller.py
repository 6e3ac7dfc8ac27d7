"""One call from lift to release, played as both the caller and the dispatcher."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from tocsin.ops.errors import OpsError
from tocsin.ops.traffic.client import ApiRefusedError, Client, Json

LOOK_SECONDS = 2.0


class Caller:
    def __init__(self, client: Client, positions_at: dict[str, list[str]], talk: float) -> None:
        self._client, self._positions_at, self._talk = client, positions_at, talk
        self._finished = 0

    @classmethod
    async def at(cls, client: Client, talk: float = 0) -> "Caller":
        positions_at = {hq["name"]: hq["positions"] for hq in await client.get("/headquarters")}
        return cls(client, positions_at, talk)

    async def lift(self, box: str, police: bool) -> str:
        """The id of the call, which is now accepted."""
        try:
            answer = await self._client.work_box(box, "lift", police=police)
        except ApiRefusedError as refusal:
            if refusal.code != "locked_out":
                raise
            await self.hang_up(box)  # Someone left it lifted.
            answer = await self._client.work_box(box, "lift", police=police)
        return str(answer["call"])

    async def hang_up(self, box: str) -> None:
        await self._client.work_box(box, "hang-up")

    async def finish(self, box: str, call: str, seat: int, rang: Callable[[], object]) -> None:
        """Answer once it rings, at the position that `seat` picks; then talk, hang up, release."""
        client = self._client
        try:
            ringing = await self._ringing(call)
            rang()
            positions = self._positions_at[ringing["headquarters"]]
            position = ringing["position"] or positions[seat % len(positions)]
            await client.press(call, "answer", position)
            await asyncio.sleep(self._talk)
        except ApiRefusedError as refusal:
            if refusal.code not in ("taken", "no_such_call"):
                raise
            # A person answered it, or it is lost: the tickets will tell which.
            await self.hang_up(box)
            return
        finally:
            self._finished += 1
        await self.hang_up(box)
        try:
            await client.press(call, "release", position)
        except ApiRefusedError as refusal:
            if refusal.code != "no_such_call":  # Our first try did release it.
                raise

    async def _ringing(self, call: str) -> Json:
        """Waits behind busy trunks for as long as any call is getting through."""
        client, patience = self._client, self._client.patience + self._talk
        finished, give_up = self._finished, time.monotonic() + patience
        while time.monotonic() < give_up:
            with suppress(TimeoutError):
                async with asyncio.timeout(LOOK_SECONDS):
                    return await client.wait_for(call, lambda seen: seen["state"] != "waiting")
            await client.get(f"/calls/{call}")  # This raises if the call has vanished.
            if finished != self._finished:
                finished, give_up = self._finished, time.monotonic() + patience
        raise OpsError(f"call {call} never rang")
