"""Many runs of some scenarios, under their risks."""
