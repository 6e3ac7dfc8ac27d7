"""Reads and writes SIP messages, their headers and their URIs."""
