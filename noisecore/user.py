"""Who is at the keyboard, for the author of a decision."""

import getpass
import os


def user_name() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"
