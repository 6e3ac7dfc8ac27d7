"""The Alarm and Control Unit."""
