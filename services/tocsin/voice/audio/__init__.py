"""Speech in 20 ms frames: the Real-time Transport Protocol (RTP), keypad tones and the mixer."""
