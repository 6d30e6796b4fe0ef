"""Arrays to estimates, for every group at once. Nothing here knows a file, frame or screen."""
