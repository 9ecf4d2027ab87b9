"""Plans and fixed decisions, as they were written or as users edited them."""
