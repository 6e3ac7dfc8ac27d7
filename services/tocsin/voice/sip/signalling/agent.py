"""sippy's user agent, changed where it would mistake a dialog or leave a challenge unmet."""

from typing import TYPE_CHECKING, Any

from sippy.UA import UA

from tocsin.voice.sip.signalling.transactions import headers

if TYPE_CHECKING:
    from tocsin.voice.sip.signalling.dialog import Dialog


class UserAgent(UA):  # type: ignore[misc]
    dialog: "Dialog"

    def isYours(self, request: Any) -> Any:
        """Match by tags. sippy matches an early dialog by branch, which later requests change."""
        if self.dialog.over and request.getMethod() == "INVITE":
            return None  # The caller chose the tag, so this may be another call.
        theirs = self.rUri.getTag()
        to, sender = (request.getHFBody(name).getTag() for name in ("to", "from"))
        return self if to == self.lTag and theirs in (None, "", sender) else None

    def newTransaction(self, request: Any, *args: Any, **options: Any) -> Any:
        request.setTarget((self.dialog.peer, "udp"))
        if request.getMethod() == "BYE" and self.password:
            options.setdefault("resp_cb", self._prove_bye)
        return super().newTransaction(request, *args, **options)

    def challenge_in(self, response: Any) -> tuple[Any, Any] | None:
        """Returns a challenge that we can meet, with its quality of protection."""
        header = {401: "www-authenticate", 407: "proxy-authenticate"}.get(response.getSCode()[0])
        if not (self.password and header and response.countHFs(header)):
            return None
        supported, qop = (challenge := response.getHFBody(header)).supportedAlgorithm()
        return (challenge, qop) if supported else None

    def _prove_bye(self, response: Any) -> None:
        if challenge := self.challenge_in(response):
            self.newTransaction(self.genRequest("BYE", None, challenge), resp_cb=None)

    def recvResponse(self, response: Any, transaction: Any) -> None:
        self.dialog.response = getattr(response, "read", None)  # sippy's own 408 has none.
        super().recvResponse(response, transaction)
        if response.getSCode()[0] < 200 and not self.dialog.over:  # sippy would drop a 100.
            self.dialog.on_provisional(response)
        elif response.getSCode()[0] in (401, 407) and not self.dialog.over:
            self.dialog.listener.changed()  # sippy has sent another INVITE.

    def recvRequest(self, request: Any, transaction: Any) -> Any:
        if self.state is None or (request.getMethod() == "BYE" and self.isConnected()):
            self.rCSeq = None  # A BYE ends the call whatever its number.
            return super().recvRequest(request, transaction)
        return self.dialog.on_request(request, transaction)

    def acknowledge(self, provisional: Any, line: str) -> None:
        """Send a PRACK, in an early dialog that the final response need not share."""
        kept: tuple[Any, Any, Any] = self.rUri, self.rTarget, self.routes  # type: ignore[has-type]
        self.rUri = provisional.getHFBody("to")
        self.state.updateRoutes(provisional)
        self.newTransaction(self.genRequest("PRACK", extra_headers=headers([line])))
        self.rUri, self.rTarget, self.routes = kept
