"""What the fields of a sounding mean, for everyone who reads them."""

SOUNDINGS_TOPIC = "soundings"
SOUND, STOP = "sound", "stop"
LONGEST_SOUNDING_SECONDS = 300
WAYS_TO_SOUND = ("key", "preset", "code", "timed")

# A sounding ends in one of these ways.
FINISHED, SILENCED, CUT_SHORT = "finished", "silenced", "cut_short"
# Each of its sirens has one of these results, or UNCONFIRMED, FAILED or STOPPED as a path may.
STARTING, SOUNDED = "starting", "sounded"
