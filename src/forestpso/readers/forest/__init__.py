"""The stands, and the yields or prescriptions that say how they grow."""
