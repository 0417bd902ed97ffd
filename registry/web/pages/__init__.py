"""The pages. Each is a function of the archive and the visit, which renders a template."""
