"""The System Manager: histories, alarm acknowledgement and the radio database."""
