"""Which of the input devices may be the station's microphone."""

from collections.abc import Sequence

from station.capture.portaudio import Device

#: For a station that has none yet. It fits the one USB microphone that is plugged in later.
ANY_USB = "USB"
# ALSA's and the sound servers' own names, which lead to whatever device they choose.
_ALIASES = {"default", "sysdefault", "pulse", "pipewire", "jack", "dsnoop", "spdif", "iec958"}
_ALIASES |= {"lavrate", "samplerate", "speexrate", "speex", "upmix", "vdownmix", "oss"}


def candidates(devices: Sequence[Device]) -> list[str]:
    """By names that outlast a reboot, where those tell them apart. Sound cards come first."""
    cards = [device for device in devices if device.alsa_card is not None]
    found = cards or [device for device in devices if device.name not in _ALIASES]
    stable = [device.stable_name for device in found]
    return [d.stable_name if stable.count(d.stable_name) == 1 else d.name for d in found]
