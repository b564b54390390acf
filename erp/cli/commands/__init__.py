"""The commands: their flags, a call to the API, and a screen."""
