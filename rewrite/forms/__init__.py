"""The ways in which the terms of an operator are held, behind the one interface of `form.py`."""
