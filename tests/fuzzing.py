"""What the fuzz tests share. Each is seeded, so that a failure replays."""

import os

# TOCSIN_FUZZ=N tries N times as many examples.
TIMES = int(os.environ.get("TOCSIN_FUZZ") or 1)


def mutated(rng, data, words=()):
    """With a few bytes flipped, cut, repeated or put in. What is put in may be one of `words`."""
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 1, 2, 4))):
        at, length = rng.randint(0, len(data)), rng.choice((1, 1, 2, 4, 16))
        match rng.randrange(8 if words else 6):
            case 0 if at < len(data):
                data[at] ^= 1 << rng.randrange(8)
            case 1:
                data[at : at + length] = rng.randbytes(length)
            case 2:
                del data[at : at + length]
            case 3:
                data[at:at] = data[at : at + length] * rng.choice((1, 2, 40))
            case 4:
                data[at:at] = rng.randbytes(length)
            case 5:
                del data[max(at, rng.randint(0, len(data))) :]
            case 6 | 7:
                data[at : at + rng.choice((0, length))] = rng.choice(words)
    return bytes(data)
