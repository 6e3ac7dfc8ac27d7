"""Who answered the alerts, how fast, and who came."""

TITLE = "Attendance"
