"""Who pays for a reform, person by person."""
