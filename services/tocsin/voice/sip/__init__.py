"""The `sip` service's edge speaks the Session Initiation Protocol (SIP) over UDP."""
