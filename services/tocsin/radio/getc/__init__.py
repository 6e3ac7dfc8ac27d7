"""The General Electric Trunking Card (GETC) controls one radio channel."""
