"""The exchange is the `sip` service's core. It decides who is connected, and sends no packet."""
