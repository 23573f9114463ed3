"""The steps from a file to tracks that the formats share."""
