"""The line group: owner of a line set's lines, calls and trunks."""
