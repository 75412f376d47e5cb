"""The forms that a value can take: a number, a table by year or by person, a rule."""
