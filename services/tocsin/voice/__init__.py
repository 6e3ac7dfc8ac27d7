"""Real voice: SIP telephones, headsets, the cords between them, and the recorder."""
