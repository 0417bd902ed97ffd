"""The example data that `qmlreg demo` reads."""
