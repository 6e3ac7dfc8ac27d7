"""A town with volunteers: Ann, Bob and Cy have telephones, and Dee gets messages."""

import socket
from contextlib import ExitStack, closing, contextmanager

from tests.system.peers.devices import Pager, SirenRelay
from tests.system.peers.phone import Phone
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.town import until
from tests.system.towns.voiceville import BOXES, voiceville

SECTIONS = """
[[alert_group]]
name = "engine-1"
code = "21"
members = "engine-1.csv"
needed = 2
{more}
[alerting]
regular_line = "phone:watch"
call_back = "5550111"
{radio}
[fire_line]
number = "5550100"
representatives = {{ file = "engine-1.csv", where = {{ name = ["Ann", "Bob"] }} }}
roll_over = {roll_over}
preset = 60
[[siren]]
name = "hall"
url = "http://127.0.0.1:{siren}/secret"
[[station]]
name = "one"
sip = "{speaker}"
[[station]]
name = "two"
"""


@contextmanager
def alertville(folder, sections=BOXES, cy=None, roll_over=3600, **options):
    """`sections` has a site if the group is to be alerted by radio and at a station too."""
    with ExitStack() as stack:
        names = "ann", "bob", "cy", "speaker"
        phones = {name: stack.enter_context(closing(Phone(user=name))) for name in names}
        ports = free_ports("pager", "siren")
        pager, siren = Pager(ports["pager"]), SirenRelay(ports["siren"])
        for peer in (pager, siren):
            peer.start()
            stack.callback(peer.stop)
        hanging = stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
        (folder / "engine-1.csv").write_text(
            "name,sip,notify\n"
            f"Eve,,json://127.0.0.1:{hanging}/secret\n"
            f"Ann,{phones['ann'].contact},\n"
            f"Bob,{phones['bob'].contact.replace('127.0.0.1', 'localhost')},\n"
            f"Cy,{cy or phones['cy'].contact},\n"
            f"Dee,,json://127.0.0.1:{pager.port}/secret\n"
        )
        wide = "[[site]]" in sections
        sections += SECTIONS.format(
            more='radio_group = 101\nstations = "two"' * wide,
            radio="radio_unit = 1" * wide,
            siren=siren.port,
            speaker=phones["speaker"].contact,
            roll_over=roll_over,
        )
        town = stack.enter_context(voiceville(folder, sections, alert_retry=0.2, **options))
        town.phones, town.pager, town.siren = phones, pager, siren
        for phone in phones.values():
            phone.server = town.sip
        yield town


def member(town, alert, name, **fields):
    def found():
        (row,) = (each for each in town.get(f"/alerts/{alert}")["members"] if each["name"] == name)
        return fields.items() <= row.items() and row

    return until(found, f"{name} to have {fields}")


def stand_down(town):
    town.tidy()
    for alert in town.get("/alerts"):
        town.post(f"/alerts/{alert['id']}/end")
    town.post("/stations/release")
    town.post("/sirens/silence")
    for phone in town.phones.values():
        for call in list(phone.calls.values()):
            if call.media and not call.over:
                call.hang_up()
    until(lambda: not town.metrics("sip")["tocsin_sip_legs"], "every call to end")
    for each in (town.pager.notices, *(phone.unanswered for phone in town.phones.values())):
        each.clear()
