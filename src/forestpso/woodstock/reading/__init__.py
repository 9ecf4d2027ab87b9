"""The sections of a model, as written. A faulty definition is kept, and fails when used."""
