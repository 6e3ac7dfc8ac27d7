"""Speech on the buses, and the name by which telephones know the town."""

from hashlib import md5

SAMPLE_RATE, FRAME_SAMPLES = 8000, 160
FRAME_BYTES, FRAME_SECONDS = 2 * FRAME_SAMPLES, FRAME_SAMPLES / SAMPLE_RATE
PAUSE_SECONDS = 0.15  # With no frame for this long, a speaker has stopped.
WAV_HEADER_BYTES = 44
REALM = "tocsin"
NO_PORT_CAUSE = "no RTP port is free"


def phone_digest(box: str, password: str) -> str:
    """SIP's digest authentication, which is all that telephones share, is built on MD5."""
    return md5(f"{box}:{REALM}:{password}".encode(), usedforsecurity=False).hexdigest()
