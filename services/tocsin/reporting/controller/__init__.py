"""The controller: chooses which line goes next, and on which trunk."""
