"""Telling people, once, when something is wrong and when it is right again."""
