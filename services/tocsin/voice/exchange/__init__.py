"""The `sip` service's core. It decides who is connected, and touches no packet."""
