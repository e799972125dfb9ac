"""The interface, the catalog, and a module or folder for each model."""
