"""What differs between the results in several folders. Each is set against the first."""
