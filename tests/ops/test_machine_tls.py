"""Machines of one town accept each other with nothing shared but the bus secret."""

import ssl
from datetime import UTC, datetime

import pytest
from cryptography import x509

from tocsin.ops.security.machine_tls import machine_tls

A = machine_tls("one town", "a", "10.0.0.11")
B = machine_tls("one town", "b", "10.0.0.12")
STRANGER = machine_tls("another town", "a", "10.0.0.11")


def shake_hands(client, server, called="10.0.0.11"):
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    ends = [client.wrap_bio(down, up, server_hostname=called), server.wrap_bio(up, down, True)]
    for end in ends * 3:
        try:
            end.do_handshake()
        except ssl.SSLWantReadError:
            continue
    return ends[1].getpeercert()["subject"][0][0][1]


def test_two_machines_that_issued_their_own_certificates_accept_each_other():
    assert shake_hands(B.client_context(), A.server_context()) == "machine b"


def test_a_server_of_another_town_or_at_another_address_is_refused():
    with pytest.raises(ssl.SSLCertVerificationError):
        shake_hands(B.client_context(), STRANGER.server_context())
    with pytest.raises(ssl.SSLCertVerificationError, match="IP address mismatch"):
        shake_hands(B.client_context(), A.server_context(), "10.0.0.13")


def test_a_client_of_another_town_or_with_no_certificate_is_refused():
    stranger = STRANGER.client_context()
    stranger.check_hostname, stranger.verify_mode = False, ssl.CERT_NONE
    with pytest.raises(ssl.SSLCertVerificationError):
        shake_hands(stranger, A.server_context())
    with pytest.raises(ssl.SSLError, match="certificate"):
        shake_hands(ssl.create_default_context(cadata=A.authority), A.server_context())


def test_a_clock_that_was_reset_or_is_far_ahead_finds_the_certificates_valid():
    for pem in (A.authority, A.certificate):
        certificate = x509.load_pem_x509_certificate(pem.encode())
        assert certificate.not_valid_before_utc <= datetime(1970, 1, 1, tzinfo=UTC)
        assert certificate.not_valid_after_utc > datetime(2200, 1, 1, tzinfo=UTC)


def test_the_key_is_not_shown():
    assert "PRIVATE" not in repr(A)
