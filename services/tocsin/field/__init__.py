"""Simulated street hardware."""
