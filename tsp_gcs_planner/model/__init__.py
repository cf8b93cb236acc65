"""Plain typed data that validates itself."""
