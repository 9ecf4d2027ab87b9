"""Files as rows of text cells, and the numbers and dates in those cells."""
