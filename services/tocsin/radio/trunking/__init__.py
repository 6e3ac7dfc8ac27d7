"""Trunking gives each call one of a site's shared channels.

The site's master runs this code. That is the Site Controller or, when it fails, the control
channel's GETC, and the site is then said to be in failsoft.
"""
