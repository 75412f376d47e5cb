"""What a run keeps of its people: their lives, their accounts and the panel."""
