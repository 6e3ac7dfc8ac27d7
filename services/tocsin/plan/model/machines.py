"""The computers of a town that runs on several."""

from tocsin.plan.keys.declaration import key, section
from tocsin.plan.keys.text import IPV4, NAME


@section
class Machine:
    name: str = key(NAME)
    """This is its name, which `tocsin up --machine` takes."""
    address: str = key(IPV4)
    """Everything on this machine listens on this address, and the other machines call it there."""
