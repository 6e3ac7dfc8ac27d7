"""The console's HTTP server: how a route is declared, validated, guarded and documented."""
