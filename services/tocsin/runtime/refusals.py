"""How an owner says no. On the buses a refusal is text: a code, a colon and the cause."""

NOT_STORED = "not_stored"  # The owner's disk fails, so its asker should try again.


class RefusedError(Exception):
    """Programs act on the `code`, and people read the `cause`. A few refusals have no code."""

    def __init__(self, code: str, cause: str) -> None:
        super().__init__(f"{code}: {cause}" if code else cause)
        self.code, self.cause = code, cause


def read_refusal(text: str) -> RefusedError | None:
    """The refusal in a reply's `refusal` field, which is empty if the command was obeyed."""
    code, colon, cause = text.partition(": ")
    if colon and code.isidentifier():
        return RefusedError(code, cause)
    return RefusedError("", text) if text else None
