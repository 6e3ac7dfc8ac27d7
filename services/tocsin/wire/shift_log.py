"""The words in the shift log, for everyone who writes or reads it."""

SHIFT_LOG_TOPIC = "shift-log"
NOTE = "note"
SEATED, LEFT = "seated", "left"  # The system makes these.
STRUCK, ENDED = "struck", "ended"  # These are marks on a note, and are not listed by themselves.
