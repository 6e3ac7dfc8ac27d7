// Words for the API's codes. A code that reads well with spaces for its underscores is not listed.

export const CODES = new Map(Object.entries({
  // Lines, trunks and their tests
  open: "open circuit",
  short: "short circuit",
  ground: "ground fault",
  cut_cord: "handset cord cut",
  made_busy: "out of service",
  cycle: "all tests",
  call_through: "whole call",
  mutilated: "the number arrived garbled",
  gave_way: "gave way to a real call",
  no_edge: "unsupervised: nothing is connected that could test it",
  pbx_only: "its PBX does not say whether it is there",
  master: "long time-out",
  // A controller's traffic counts
  peg_count_fire: "fire trunks seized",
  peg_count_police: "police trunks seized",
  peg_count_controller: "attempts to connect",
  peg_count_trouble: "attempts that timed out",
  second_trial_failures: "second attempts that timed out",
  master_time_out: "long time-outs",
  // Radio calls and channels
  host: "data call",
  morse: "Morse code id",
  all_busy: "all channels are busy",
  pa: "power amplifier alarm",
  synth: "synthesizer alarm",
  carrier: "carrier alarm",
  aux: "auxiliary alarm",
  poll: "not answering polls",
  high_swr: "high standing wave ratio",
  cannot_find: "no carrier is heard",
  cannot_sync: "its carrier has no data",
  cannot_decode: "its messages are garbled",
  // A site's instruments and telephone lines
  no_hardware: "no radio equipment is connected",
  hardware_silent: "the radio equipment does not answer",
  no_exchange: "the telephone exchange is down",
  trunk_lost: "the telephone trunk does not answer",
  trunk_unconfirmed: "the telephone trunk has not confirmed that it works",
  interconnect_down: "the interconnect is down",
  // A site's timers
  recent_call: "recent caller keeps priority",
  emergency_hang: "emergency hang time",
  phone_hang: "telephone hang time",
  activity_dump: "longest wait to send call records",
  background_test: "time between test calls",
  // The fire line
  monitoring: "listening",
}));
