"""Speech: a dispatcher's cord and headset, the boxes' telephones, recordings and interconnects."""

TITLE = "Voice"
