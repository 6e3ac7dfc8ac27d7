"""How one service uses what another owns: radios, telephones, boxes and the radio database."""
