"""The parts of `public.py`."""


class Failure(Exception):
    """Why the comparison cannot go on, and what the user can do about it."""
