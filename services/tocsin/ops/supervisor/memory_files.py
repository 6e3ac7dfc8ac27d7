"""Files that live in memory, for a process whose disk may be full, read-only or absent."""

import ctypes
import os
import tempfile


def memory_file(name: str) -> int:
    """A descriptor that a program run from here inherits, and opens as /proc/self/fd/N.

    A Python built against an old C library, such as conda-forge's, lacks `os.memfd_create`,
    though the library that it runs with has it.
    """
    create = getattr(ctypes.CDLL(None), "memfd_create", None)
    if create and (descriptor := int(create(name.encode(), 0))) >= 0:
        return descriptor
    with tempfile.TemporaryFile(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as file:
        descriptor = os.dup(file.fileno())
    os.set_inheritable(descriptor, True)
    return descriptor
