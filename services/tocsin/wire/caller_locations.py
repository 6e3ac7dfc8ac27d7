"""The limits of a caller's location, and the words for one."""

from tocsin.wire.reporting_pb2 import CallerLocation

MAX_ADDRESS_CHARS, MAX_CORNERS, MAX_RADIUS_METRES = 200, 64, 200_000
MAX_LOCATION_BYTES = 4096
FAR, SWAPPED = "far", "swapped"  # These are the reasons to doubt a location.


def is_known(location: CallerLocation) -> bool:
    return location.HasField("latitude") or bool(location.address)


def is_sound(location: CallerLocation) -> bool:
    """Whether a location from another service may be stored and shown. No NaN passes."""
    degrees = location.latitude, location.longitude, *location.outline
    return (
        is_known(location)
        and location.ByteSize() <= MAX_LOCATION_BYTES
        and len(degrees) % 2 == 0
        and all(abs(each) <= (180 if n % 2 else 90) for n, each in enumerate(degrees))
        and 0 <= location.radius <= MAX_RADIUS_METRES
    )


def in_words(location: CallerLocation) -> str:
    """Returns the address if there is one, and else what a crew can type into a navigator."""
    if location.address or not is_known(location):
        return location.address
    point = f"{location.latitude:.5f}, {location.longitude:.5f}"
    notes = [f"within {max(location.radius, 1):,.0f} m"] if location.radius else []
    notes += ["far from the town"] if location.doubt == FAR else []
    return f"{point} ({', '.join(notes)})" if notes else point
