"""What a scheme makes of a career. Each file is one part of a rulebook.

A `@rule` is a formula of named numbers. The step under it applies it to the people of a block, and
takes its arguments by name: columns, the year's laws and the scheme's terms.
"""
