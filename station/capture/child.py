"""The capture process: `python -m station.capture.child DEVICE RATE CHANNEL`.

PortAudio can hang for good on a frozen device, and sees a replugged one only after it starts
again. Both are mended by ending a process, so it gets one of its own, which also keeps the meter
from ever holding up the callback. It writes frames to standard output.
"""

import json
import os
import queue
import signal
import struct
import sys
import threading
from array import array
from enum import IntEnum
from typing import Any

from noisecore.errors import InputError
from station.capture.portaudio import choose, input_devices, load_sounddevice
from station.clock import boot_time_s

#: The kind of frame, when it was made (`boot_time_s`), and the number of bytes that follow.
HEADER = struct.Struct("<BdI")
_BLOCKS_PER_SECOND = 20
_QUEUED_SECONDS = 120


class Frame(IntEnum):
    #: JSON that describes the device.
    OPENED = 0
    #: Float32 samples.
    AUDIO = 1
    #: The same, after the driver has reported lost input.
    AUDIO_AFTER_OVERFLOW = 2
    #: Text that says why the process is about to end.
    FAILED = 3
    #: Sent once: the channel differs from the mix of two that the first release measured here.
    UNMIXED = 4


def main(name: str, rate_hz: int, channel: int) -> None:
    # The parent decides when to stop, also when a terminal signals the whole group.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        _capture(name, rate_hz, channel)
    except InputError as error:
        _write(Frame.FAILED, boot_time_s(), str(error).encode())
    finally:
        os._exit(1)


def _capture(name: str, rate_hz: int, channel: int) -> None:
    sounddevice = load_sounddevice()
    device = choose(input_devices(), name)
    blocks: queue.SimpleQueue[tuple[Frame, float, bytes] | None] = queue.SimpleQueue()

    def copy(data: Any, _frames: int, _time: Any, status: Any) -> None:
        if blocks.qsize() < _QUEUED_SECONDS * _BLOCKS_PER_SECOND:
            kind = Frame.AUDIO_AFTER_OVERFLOW if status.input_overflow else Frame.AUDIO
            blocks.put((kind, boot_time_s(), bytes(data)))

    # Asked for one channel of a stereo source, a sound server or ALSA's plug would mix the two.
    # They claim 32 or more whatever the source has, and give a mono source whole on both.
    is_virtual = device.channels > 2 and device.alsa_card is None
    channels = max(channel, 2 if device.channels == 2 or is_virtual else 1)
    may_differ = is_virtual and channel == 1
    try:
        stream = sounddevice.RawInputStream(
            rate_hz,
            blocksize=rate_hz // _BLOCKS_PER_SECOND,
            device=device.index,
            channels=channels,
            dtype="float32",
            latency=0.2,
            callback=copy,
            finished_callback=lambda: blocks.put(None),
        )
        stream.start()
    except sounddevice.PortAudioError as error:
        raise InputError(
            f"{device.name!r} does not open at {rate_hz} Hz, channel {channel}: {error}"
        ) from error
    opened = {"name": device.name, "card": device.alsa_card}
    _write(Frame.OPENED, boot_time_s(), json.dumps(opened).encode())
    while block := blocks.get():
        kind, arrived_s, data = block
        samples = array("f", data)
        own = samples[channel - 1 :: channels].tobytes()
        if may_differ and own != samples[1::channels].tobytes():
            may_differ = False
            _write(Frame.UNMIXED, arrived_s, b"")
        _write(kind, arrived_s, own)
    raise InputError(f"{device.name!r} has gone; is it unplugged?")


def _write(kind: Frame, time_s: float, data: bytes) -> None:
    sys.stdout.buffer.write(HEADER.pack(kind, time_s, len(data)) + data)
    sys.stdout.buffer.flush()


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
