"""What an answer to OPTIONS says about the telephone that was asked."""

# A proxy gives these in its own name when it cannot reach the telephone. Kamailio uses 477 and 478
# for a connection that has closed.
_NOT_DELIVERED = frozenset({408, 430, 477, 478, 482, 483, 500, 502, 503, 504})


def is_from_telephone(status: int) -> bool:
    """Any other answer will do, since some telephones refuse OPTIONS."""
    return status not in _NOT_DELIVERED
