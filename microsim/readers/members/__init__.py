"""The member file: who is in the scheme on 31 December of `start`."""
