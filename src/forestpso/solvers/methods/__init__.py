"""The built-in methods. None of them knows a term by name."""
