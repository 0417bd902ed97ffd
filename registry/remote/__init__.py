"""Talk to other services."""
