"""Carries out the exchange's orders, with a SIP call for each of its legs."""
