"""The command `frontier`: the candidates for a rule that no other beats, under risk."""
