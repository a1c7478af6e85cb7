"""Writes ecgtester/commands.py from the daemon's command table. It is no part of the installed package."""
