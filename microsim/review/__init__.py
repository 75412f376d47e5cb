"""What a careful reader would point out, in a scenario and in its first results."""
