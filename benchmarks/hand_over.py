"""The time to hand an alert for 1,000 members to a server that takes 100 ms over each message.

It is measured for an SMS gateway and for a mail server with STARTTLS and a password, alone and
beside another alert for 1,000 whose server hangs. An update to the same members follows each alert.
"""

import os
import ssl
import statistics
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from benchmarks.calls import verdict
from tests.system.peers.gateways import MailServer, SmsGateway
from tests.system.peers.hung_servers import dripping
from tests.system.towns.testville import CheckedTown, write_plan
from tests.system.towns.town import until

MEMBERS, SERVER_SECONDS, ROUNDS = 1000, 0.1, 3
TARGET_SECONDS, TARGET_RATIO = 5, 1.2
SETTLE_SECONDS = 0.2


def handed_over(town: Any, server: Any, path: str, **body: str) -> tuple[float, Any]:
    """From the request until the server has taken the last member's message."""
    server.received.clear()
    began = time.monotonic()
    answer = town.post(path, **body)
    until(lambda: len(server.received) >= MEMBERS, "every message", seconds=120)
    assert len({each.to for each in server.received}) == MEMBERS
    return max(each.at for each in server.received) - began, answer


def one_round(town: Any, server: Any, group: str, hung: Any) -> tuple[float, float]:
    if hung:
        town.post("/alerts", group="hung", text="Storm")
        time.sleep(SETTLE_SECONDS)
    first, alert = handed_over(town, server, "/alerts", group=group, text="Fire at the mill")
    time.sleep(SETTLE_SECONDS)
    second, _ = handed_over(town, server, f"/alerts/{alert['id']}/updates", text="Use the gate")
    for each in town.get("/alerts"):
        town.post(f"/alerts/{each['id']}/end")
    until(lambda: not (hung and len(hung.let_go() or hung.held)), "the hung server to empty")
    time.sleep(1)
    return first, second


def main(rounds: int = ROUNDS) -> None:
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        folder = Path(scratch)
        mail = stack.enter_context(closing(MailServer(folder, SERVER_SECONDS)))
        sms = stack.enter_context(closing(SmsGateway(SERVER_SECONDS)))
        hung = stack.enter_context(closing(dripping()))
        lists = {
            "mobile": [f"+1202555{n:04}" for n in range(MEMBERS)],
            "email": [f"member{n}@town.invalid" for n in range(MEMBERS)],
            "hung": [hung.url(n) for n in range(MEMBERS)],
        }
        sections = (plan := write_plan(folder, simulate=False, hung=120)).read_text()
        sections += f'[alerting]\nmail_server = "{mail.url}"\nsms_gateway = "{sms.url}"\n'
        for name, cells in lists.items():
            rows = "".join(f"{name} {n},{cell}\n" for n, cell in enumerate(cells))
            (folder / f"{name}.csv").write_text(f"name,{name.replace('hung', 'notify')}\n{rows}")
            sections += f'[[alert_group]]\nname = "{name}"\nmembers = "{name}.csv"\n'
        plan.write_text(sections)
        # The town trusts the machine's usual authorities too, since reading them is a real cost.
        usual, trusted = ssl.get_default_verify_paths().cafile, folder / "trusted.pem"
        trusted.write_text(
            mail.certificate.read_text() + (Path(usual).read_text() if usual else "")
        )
        env = os.environ | {"SSL_CERT_FILE": str(trusted)}
        town = stack.enter_context(CheckedTown(folder, plan, env=env))
        for group, server, what in (("mobile", sms, "texted"), ("email", mail, "e-mailed")):
            pairs = [
                (*one_round(town, server, group, None), *one_round(town, server, group, hung))
                for _ in range(rounds)
            ]
            alert, update, beside, update_beside = map(statistics.median, zip(*pairs, strict=True))
            for kind, alone, slowed in (
                ("an alert", alert, beside),
                ("an update", update, update_beside),
            ):
                ratio = slowed / alone
                print(
                    f"{MEMBERS:,} members {what} {kind}: {alone:.2f} s: "
                    f"{verdict(alone <= TARGET_SECONDS)}; beside a hung server {slowed:.2f} s, "
                    f"{ratio:.2f} times that: {verdict(ratio <= TARGET_RATIO)}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
