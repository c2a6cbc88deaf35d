"""The input devices that PortAudio sees. It looks only once in a process's life."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

from noisecore.errors import InputError


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    channels: int
    default_rate_hz: float

    @property
    def stable_name(self) -> str:
        """Without ALSA's card number, which may change when the device is plugged in again."""
        return re.sub(r"\s*\(hw:\d+,\d+\)$", "", self.name)

    @property
    def alsa_card(self) -> int | None:
        card = re.search(r"\(hw:(\d+),\d+\)$", self.name)
        return int(card[1]) if card else None


def load_sounddevice() -> ModuleType:
    try:
        import sounddevice
    except OSError as error:
        raise InputError("PortAudio is missing; apt-get install libportaudio2") from error
    except Exception as error:  # PortAudioError, which cannot be imported when this fails.
        raise InputError(f"PortAudio does not start: {error}") from error
    module: ModuleType = sounddevice
    return module


def input_devices() -> list[Device]:
    return [
        Device(
            found["index"], found["name"], found["max_input_channels"], found["default_samplerate"]
        )
        for found in load_sounddevice().query_devices()
        if found["max_input_channels"]
    ]


def choose(devices: Sequence[Device], name: str) -> Device:
    """The device of that name or, failing that, the only one whose name contains it."""
    wanted = name.strip().lower()
    exact = [d for d in devices if wanted in (d.name.lower(), d.stable_name.lower())]
    found = exact or [device for device in devices if wanted in device.name.lower()]
    if len(found) == 1:
        return found[0]
    names = ", ".join(repr(device.name) for device in found or devices) or "none"
    if found:
        raise InputError(f"{name!r} fits several input devices ({names}); give more of the name")
    raise InputError(f"no input device is called {name!r} (there are: {names}); plug it in")
