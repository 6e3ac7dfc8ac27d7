"""A town whose roster is edited: `engine` has a list, and `ladder` starts with nobody."""

from contextlib import contextmanager
from urllib.parse import quote

from tests.system.peers.devices import Pager
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.voiceville import BOXES, voiceville

SECRET = "hush-hush"  # Every Apprise URL has this in it, and nothing that the town shows may.
SECTIONS = """
[[alert_group]]
name = "engine"
members = {{ file = "engine.csv", columns = {{ name = "Who" }} }}
needed = 2
needs = {{ driver = 1 }}
[[alert_group]]
name = "ladder"
needed = 1
[alerting]
call_back = "5550111"
link = "http://127.0.0.1:1"
mail_server = "mailto://127.0.0.1:1?from=town@example.org&name={secret}"
sms_gateway = "{url}/texts"
"""


def member_path(name, group="engine"):
    return f"/alert-groups/{group}/members/{quote(name, safe='')}"


def roster(town, group="engine"):
    (found,) = (each for each in town.get("/alert-groups") if each["name"] == group)
    return {each["name"]: each for each in found["members"]}


def restore(town):
    town.tidy()
    for alert in town.get("/alerts"):
        town.post(f"/alerts/{alert['id']}/end")
    for group in ("engine", "ladder"):
        town.post(f"/alert-groups/{group}/revert")
    town.pager.notices.clear()


@contextmanager
def rosterville(folder):
    pager = Pager(free_ports("pager")["pager"])
    url = f"json://127.0.0.1:{pager.port}/{SECRET}"
    (folder / "engine.csv").write_text(
        f"Who,notify,skills\nCaptain 1,{url}/captain,officer\nDriver 1,{url}/driver,driver\n"
    )
    pager.start()
    try:
        sections = BOXES + SECTIONS.format(url=url, secret=SECRET)
        with voiceville(folder, sections, boxes=2) as town:
            town.pager, town.url = pager, url
            yield town
    finally:
        pager.stop()
    logs = "".join(log.read_text() for log in town.data.glob("logs/*.log"))
    assert SECRET not in logs
