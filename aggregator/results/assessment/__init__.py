"""Judging a station's data: penalties, limits, uncertainty and annoyance."""
