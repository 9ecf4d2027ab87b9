"""The map of one plan or of several: outlines, colourings, and the data for the page."""
