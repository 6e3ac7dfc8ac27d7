"""The real Apprise against a real mail server, over connections that are used again."""

import asyncio
from contextlib import closing

import pytest

from tests.alerting.test_hung_peers import until
from tests.system.peers.gateways import PASSWORD, MailServer
from tocsin.plan.model.gateways import email_url
from tocsin.runtime.delivery import mail_connections, notices

pytestmark = pytest.mark.servers


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(mail_connections, "IDLE_SECONDS", 60)
    with closing(MailServer(tmp_path)) as server:
        monkeypatch.setenv("SSL_CERT_FILE", str(server.certificate))
        yield server


async def mail(url, name="a", seconds=40):
    to = email_url(url, f"{name}@town.invalid")
    return not await notices.notify(to, "Title", f"For {name}", "warning", seconds)


async def test_one_sign_in_carries_ten_messages_each_to_its_own_member(server):
    assert all([await mail(server.url, n) for n in range(25)])
    assert [(each.to, each.text.strip()) for each in server.received] == [
        (f"{n}@town.invalid", f"For {n}") for n in range(25)
    ]
    assert len(server.sessions) == 3


async def test_another_password_does_not_borrow_the_connection(server):
    assert await mail(server.url)
    assert not await mail(server.url.replace(PASSWORD, "wrong"))
    assert len(server.received) == 1


async def test_the_certificate_is_checked_unless_the_url_says_not(server, tmp_path_factory):
    with closing(MailServer(tmp_path_factory.mktemp("strange"))) as strange:
        assert not await mail(strange.url)
        assert await mail(f"{strange.url}&verify=no") and not await mail(strange.url)
    assert not await mail(f"{server.url}&smtp=localhost")
    assert await mail(server.url)


async def test_a_connection_that_the_server_has_dropped_costs_no_try(server):
    assert await mail(server.url)
    server.drop_connections()
    assert await mail(server.url) and len(server.sessions) == 2


async def test_a_refusal_or_a_hang_on_a_used_connection_fails_that_message_alone(server):
    server.refused, server.hung = {"gone@town.invalid"}, {"stuck@town.invalid"}
    assert await mail(server.url) and not await mail(server.url, "gone")
    assert await mail(server.url)
    assert not await asyncio.wait_for(mail(f"{server.url}&cto=600", "stuck", seconds=0.3), 40)
    assert await mail(server.url)
    assert [each.to for each in server.received] == ["a@town.invalid"] * 3


async def test_a_server_that_hangs_after_taking_a_message_has_still_taken_it(server, monkeypatch):
    monkeypatch.setattr(mail_connections, "MAX_MESSAGES", 1)
    server.hung = {"QUIT"}
    assert await mail(f"{server.url}&cto=600")
    await until(lambda: server.holding)


async def test_an_idle_connection_is_closed(server, monkeypatch):
    assert await mail(server.url) and server.sessions[0].transport
    monkeypatch.setattr(mail_connections, "IDLE_SECONDS", 0)
    await until(lambda: not server.sessions[0].transport)
