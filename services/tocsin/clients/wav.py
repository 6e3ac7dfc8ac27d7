"""Reading a WAV file as speech for the buses."""

import io
import warnings
import wave

from tocsin.wire.audio import SAMPLE_RATE

with warnings.catch_warnings():
    # From Python 3.13 on, the package audioop-lts supplies this module.
    warnings.simplefilter("ignore", DeprecationWarning)
    import audioop


def speech_of(data: bytes) -> bytes:
    try:
        with wave.open(io.BytesIO(data)) as file:
            channels, width, rate = file.getparams()[:3]
            pcm = file.readframes(len(data) // (channels * width))
    except (wave.Error, EOFError, RuntimeError):
        raise ValueError("it is not a WAV file of plain PCM") from None
    if channels > 2 or width != 2 or not SAMPLE_RATE <= rate <= 48_000:
        raise ValueError("it must be mono or stereo, of 16 bits, at 8 to 48 kHz")
    pcm = pcm[: len(pcm) - len(pcm) % (channels * width)]
    mono = audioop.tomono(pcm, width, 0.5, 0.5) if channels == 2 else pcm
    # The weights make a gentle filter, which keeps high frequencies from aliasing.
    return audioop.ratecv(mono, width, 1, rate, SAMPLE_RATE, None, 1, int(rate > 16_000))[0]
