"""Speech in 20 ms frames: RTP, tones and the mixer."""
