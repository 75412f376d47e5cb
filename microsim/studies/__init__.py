"""A folder for each command.

In each, `study.py` runs it and writes its folder, `findings.py` puts its result in words, and
`charts.py` draws its tables. Altair is slow to load, so a page imports its charts late.
"""
