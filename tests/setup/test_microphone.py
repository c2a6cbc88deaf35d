from noisewatch.setup.join.microphone import candidates
from station.capture.portaudio import Device


def found(*names):
    return candidates([Device(n, name, 2, 48000) for n, name in enumerate(names)])


def test_a_sound_card_is_named_without_its_number_and_aliases_are_passed_over():
    assert found("Umik-1: USB Audio (hw:2,0)", "sysdefault", "mic") == ["Umik-1: USB Audio"]
    assert found("pulse", "default", "mic") == ["mic"]
    assert found("pulse", "default") == []


def test_two_of_a_kind_keep_their_numbers():
    names = ["Loopback: PCM (hw:0,0)", "Loopback: PCM (hw:0,1)"]
    assert found(*names) == names
