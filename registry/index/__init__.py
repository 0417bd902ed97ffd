"""The one owner of the derived tables. docs/development.md follows an event through it."""
