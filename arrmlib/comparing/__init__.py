"""What anticipation would gain on a log that has been read."""
