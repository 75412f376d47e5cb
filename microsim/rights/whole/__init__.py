"""The rules that need a person's whole record, and so apply to whole lives only."""
