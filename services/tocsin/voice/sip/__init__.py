"""The `sip` service's edge: SIP over UDP, through sippy."""
