"""One module for each command: its flags, a call to the API, and a screen."""
