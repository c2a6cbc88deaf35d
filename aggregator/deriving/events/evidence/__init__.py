"""Each kind of evidence gives every event a score for each of `CLASSES`.

A score is the natural logarithm of how much likelier the class is for that evidence, so scores add
up, and 0 says nothing.
"""
