"""SIP's socket, transactions and dialogs, built on the sippy library."""
