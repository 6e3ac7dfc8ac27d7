"""The console, which serves the HTTP API and the page."""
