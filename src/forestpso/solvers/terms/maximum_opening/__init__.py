"""No connected open area is past a maximum."""
