"""The sound of each page: its announcer while a station plays it, and its stored recording."""

from collections.abc import Callable, Collection, Mapping

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.alerting.announcements.router import AudioRouter
from tocsin.alerting.public_address import calls
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire.alerting_pb2 import Speaker, StationCall
from tocsin.wire.alerts import STEADY

_SPEECH = "speech/"


class PageSounds:
    def __init__(self, io: Io, router: AudioRouter, changed: Callable[[], object]) -> None:
        self._io, self._router, self._changed = io, router, changed
        self.announcers: dict[str, Announcer] = {}  # The key is the page.
        self._recordings: dict[str, bytes] = {}

    def start(self, state: Mapping[str, bytes]) -> None:
        self._recordings = dict(under(_SPEECH, state))

    def announcer(self, call: StationCall) -> Announcer:
        if call.page not in self.announcers:
            made = Announcer(self._io, call.page, call.test, self._changed)
            self.announcers[call.page] = made
            # A stand-down is played alone, so it has to say which alert it is for.
            lead = call.text if call.stand_down else call.news
            if lead:
                made.lead_with(lead, call.stand_down)
            made.say("recorded", self._recordings.get(call.page, b""))
            texts = lead, call.text.removeprefix(lead).strip()
            self._router.to_speak.extend((made, text) for text in texts if text)
        return self.announcers[call.page]

    def record(self, page: str, pcm: bytes) -> None:
        if pcm and self._recordings.get(page) != pcm:
            self._recordings[page] = pcm
            self._io.put(_SPEECH + page, pcm)
            if (announcer := self.announcers.get(page)) and announcer.speech != pcm:
                announcer.say("recorded", pcm)

    def copy_recording(self, old_page: str, new_page: str) -> None:
        self.record(new_page, self._recordings.get(old_page, b""))

    def flush(self, speakers: Collection[Speaker]) -> None:
        for page, announcer in list(self.announcers.items()):
            if announcer.kind == "recorded":
                self.record(page, announcer.speech)
            playing = [each for each in speakers if each.page == page]
            announcer.repeats = any(each.lamp == STEADY for each in playing)
            if not playing:
                self._router.close(self.announcers.pop(page))
            elif announcer.end_with(ending := calls.also(*playing)):
                self._router.to_speak.append((announcer, ending))
        wanted = {call.page for each in speakers for call in calls.waiting(each)}
        for page in sorted(self._recordings.keys() - wanted - self.announcers.keys()):
            del self._recordings[page]
            self._io.put(_SPEECH + page, None)
