"""The paths by which an alert goes out: telephone, notification, radio and fire station."""
