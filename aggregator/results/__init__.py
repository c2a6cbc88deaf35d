"""Answers to questions, from what is stored and derived."""
