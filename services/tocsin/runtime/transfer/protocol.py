"""What both ends of a transfer agree on. The number in each path is its format's version."""

JOURNALS = "/1/journals"

PIECE_BYTES = 1 << 16  # Neither end holds its event loop for longer than so much takes.
PATIENCE_SECONDS = 15.0  # Either end gives up on the other after so long a silence.
