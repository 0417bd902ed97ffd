"""Find what is wrong or doubtful in QuakeML."""
