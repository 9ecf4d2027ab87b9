"""No block is under a least area."""
