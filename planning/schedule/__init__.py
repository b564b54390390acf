"""The finite model, whose plan is a schedule. Start reading at `scheduler.py`."""
