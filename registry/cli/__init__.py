"""The qmlreg command."""
