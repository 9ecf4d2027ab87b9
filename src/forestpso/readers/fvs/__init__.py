"""The output of the Forest Vegetation Simulator, as stands and yields."""
