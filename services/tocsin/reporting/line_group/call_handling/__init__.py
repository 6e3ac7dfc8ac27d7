"""The handling of a call, from its seizure through the keys to its release."""
