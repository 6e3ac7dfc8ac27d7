"""Carries on a call from before a restart, and finds out whether its telephone is still in it.

Speech that goes on arriving shows that it is. Otherwise a re-INVITE asks, and the same request
moves the call if `sip` now has another address.
"""

import logging
import random
from collections.abc import Callable, Collection

from tocsin.voice.sip.calls.call import PATIENCE_SECONDS, OpenCalls, SipCall
from tocsin.voice.sip.signalling.resumed import PENDING, ResumedDialog
from tocsin.voice.sip.syntax.message import Message
from tocsin.wire.audio import NO_PORT_CAUSE
from tocsin.wire.voice_pb2 import StoredLeg

log = logging.getLogger(__name__)

# A telephone repeats a CANCEL or a BYE for 32 s. A call that was stored longer ago than this may
# have ended unheard, so no speech is sent to it until its telephone has been heard.
RECENT_SECONDS = 30
CLOCK_SLACK_SECONDS = 2
LISTENING_SECONDS = 1  # Speech has this long to arrive.
MAX_TRIES = 6
_GONE = 481
_TRY_AGAIN = (PENDING, 500)
# These come from a proxy that cannot reach the telephone, or stand for no response at all.
_UNREACHED = (404, 408, 410, 430, 477, 478, 480, 502, 503, 504)


class ResumedCall(SipCall):
    dialog: ResumedDialog

    def __init__(self, calls: OpenCalls, leg: str, stored: StoredLeg) -> None:
        super().__init__(calls, leg, frozenset(stored.session.hosts))
        self._before = stored
        self.stored.CopyFrom(stored)
        self._age = self._shell.io.wall - stored.saved_ms / 1000
        self._is_recent = -CLOCK_SLACK_SECONDS < self._age < RECENT_SECONDS
        self._is_confirmed = self._hears_speech = False
        self._tries = 0

    def resume(self, login: tuple[str, ...], spared_ports: Collection[int], delay: float) -> None:
        """`delay` is added before the telephone is asked anything."""
        try:
            why_not = self._rebuild(login, spared_ports)
        except Exception as error:  # One bad record must not cost the other calls.
            log.warning("could not rebuild the call %s: %r", self.leg, error)
            why_not = "what was stored of it cannot be used"
        if why_not:
            self._close()
            self._shell.call(self._legs.lost, self.leg, why_not)
        elif self.dialog.is_answered:
            is_urgent = self.stored.offer_due or not self._is_recent
            self._after(delay + (0 if is_urgent else LISTENING_SECONDS), self._ask)
        elif not self.stored.outgoing:
            self._go_on_ringing()

    def answer(self) -> None:
        if not self.dialog.is_answered:
            self.stored.offer_due = False  # The answer gives our address.
        super().answer()

    def answered(self, text: str) -> None:
        super().answered(text)
        if not self.dialog.over:
            self._confirm()

    def unacknowledged(self) -> None:
        """The telephone may have acknowledged the last run's answer, and ignored this one's."""
        if not self._hears_speech:
            super().unacknowledged()

    def _rebuild(self, login: tuple[str, ...], spared_ports: Collection[int]) -> str:
        """Returns why the call cannot be carried on, or "" if it can."""
        before, stack, session = self._before, self._calls.stack, self._before.session
        if session.description and not self.open_port(session.port, spared_ports):
            return NO_PORT_CAUSE
        stream, was_at = self.media.stream, (before.own_host, before.own_port)
        moved = was_at != stack.advertised or bool(stream and stream.port != session.port)
        if before.outgoing and not before.dialog.answered and (moved or not self._is_recent):
            return "it was still ringing, and its answer would not be heard"
        is_late_offer = before.dialog.offering and not before.dialog.their_invite
        self.stored.offer_due |= moved or (before.dialog.answered and is_late_offer)
        self.media.resume(session)
        if stream:  # A source that changes its address takes a new SSRC (RFC 3550, 8.2).
            seconds = min(max(self._age, 0), RECENT_SECONDS)
            stream.resume(session, seconds, as_same_source=self._is_recent and not moved)
        if before.dialog.their_invite:
            self._their_offer = Message(before.dialog.their_invite).sdp
        self.dialog = ResumedDialog(stack.manager, before.dialog, self, *login)
        self.dialog.on_heard = self._confirm
        if before.dialog.via_port:
            stack.remember_via_port(self.dialog.peer, before.dialog.via_port)
        self.dialog.rebuild(self.media.repeat())
        self._calls.by_leg[self.leg] = self
        if self._is_recent:
            self._join_mixer()
        self.changed()
        self._shell.call(self._legs.taken_up, self.leg)
        return ""

    def _go_on_ringing(self) -> None:
        """A caller's CANCEL would go to our old address, so such a call is answered at once.

        So is one that may have been cancelled long ago, since only an answer draws a reply.
        """
        stored, left = self.stored, 0.0
        if self._is_recent and not stored.offer_due:
            left = min(stored.answer_by_ms / 1000 - self._shell.io.wall, PATIENCE_SECONDS)
        self._shell.call(self._legs.answer_within, self.leg, max(left, 0))

    def _save(self) -> None:
        """An old call must not seem recent to the next run merely because this one has seen it."""
        super()._save()
        if not (self._is_recent or self._is_confirmed):
            self.stored.saved_ms = self._before.saved_ms
            self._legs.store(self.leg, self.stored)

    def _on_source(self, ssrc: int) -> None:
        """Another SSRC shows nothing, since a PBX's later call may have been given the port."""
        session = self._before.session
        if self._is_confirmed or (session.HasField("their_ssrc") and ssrc == session.their_ssrc):
            self._hears_speech = True
            self._confirm()
            super()._on_source(ssrc)
        elif self.dialog.is_answered and not self._tries:
            self._after(0, self._ask)

    def _confirm(self) -> None:
        if not self._is_confirmed:
            self._is_confirmed = True
            self._join_mixer()
            self._shell.call(self._legs.confirmed, self.leg)

    def _join_mixer(self) -> None:
        if self.media.stream and (self.stored.up or self.stored.early_media):
            self._calls.streams[self.leg] = self.media.stream

    def _after(self, seconds: float, action: Callable[[], object]) -> None:
        def unless_over() -> None:
            if not self.dialog.over:
                action()

        self._shell.call(self._shell.io.after, ("resume", self.leg), seconds, unless_over)

    def _ask(self) -> None:
        if self.stored.offer_due or not self._is_confirmed:
            self._tries += 1
            self.dialog.invite_again(self.media.repeat(), self._on_reply)

    def _on_reply(self, status: int, answer: str) -> None:
        if status == _GONE:
            self.dialog.end("481 Call Does Not Exist")
            self.ended("hung up")
        elif status in _TRY_AGAIN and self._tries < MAX_TRIES:
            self._after(random.uniform(0.1, 0.5 * self._tries), self._ask)
        elif status < 300:
            self.media.take_answer(answer)
            self.stored.offer_due = False
            self._confirm()
            self.changed()
        elif self.stored.offer_due or status in _UNREACHED:
            self._after(LISTENING_SECONDS, lambda: self._give_up(status))
        else:
            self._confirm()  # It knows the call, though it takes no re-INVITE.

    def _give_up(self, status: int) -> None:
        """Some telephones send their speech to wherever ours comes from, and so have moved."""
        if not self._hears_speech:
            self._shell.call(self._legs.lost, self.leg, f"its re-INVITE got {status}")
