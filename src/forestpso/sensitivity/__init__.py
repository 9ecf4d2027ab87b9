"""All the scenarios of a config, solved into one folder and set against the base."""
