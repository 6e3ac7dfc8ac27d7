"""Readers of logs of calls, which `tocsin replay` and `tocsin size` play back."""
