"""The version of the rules by which results are derived from a slot's inputs."""

#: Raise it whenever the same inputs would give other rollups, minutes, impulses or events: for a
#: changed method, a changed default of a setting that they depend on, or a changed dtype. Every
#: store then derives them again. Afterwards run `make rules`, which renews the test's sample.
RULES_VERSION = 7
