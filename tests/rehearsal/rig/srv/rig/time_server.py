"""Answers SNTP (RFC 4330) with the guest's own time, so that its clock counts as set."""

import socket
import struct
import time

SECONDS_FROM_1900_TO_1970 = 2_208_988_800
VERSION_4_SERVER, STRATUM, POLL, PRECISION = 0x24, 1, 6, -20

with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
    server.bind(("127.0.0.1", 123))
    while True:
        asked, client = server.recvfrom(512)
        now = struct.pack("!Q", int((time.time() + SECONDS_FROM_1900_TO_1970) * 2**32))
        head = struct.pack("!BBbbII4s", VERSION_4_SERVER, STRATUM, POLL, PRECISION, 0, 0, b"LOCL")
        server.sendto(head + now + asked[40:48] + now + now, client)
