"""The tables, charts and files of a sweep and of the paper's study."""
