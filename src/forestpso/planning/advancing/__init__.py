"""A project as it is some years into its plan."""
