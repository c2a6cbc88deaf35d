import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregator.store.authority import Authority
from noisecore import joining
from noisecore.errors import FormatError, InputError
from noisecore.join_code import JoinCode
from noisecore.joining import Answer, Application

CODE = JoinCode("noise.example.org", 8443, bytes(range(16)), bytes(range(100, 112)))


@pytest.mark.parametrize("host", ["noise.example.org", "192.0.2.7", "2001:db8::1"])
def test_a_code_is_read_as_printed_or_as_typed(host):
    code = JoinCode.draw(host, 443, "ab" * 32)
    address, letters = code.text.split("/")
    typed = letters.upper().replace("O", "0").replace("L", "1").replace("-", " ")
    assert JoinCode.parse(code.text) == JoinCode.parse(f" {address}/{typed}\n") == code


def test_no_single_wrong_or_missing_sign_passes():
    text = CODE.text
    for at in (at for at, sign in enumerate(text) if sign != "-"):
        for sign in {"a", "7", ""} - {text[at]}:
            with pytest.raises(InputError, match="mistyped"):
                JoinCode.parse(text[:at] + sign + text[at + 1 :])


@settings(max_examples=50, derandomize=True)
@given(st.text())
def test_other_text_is_neither_a_code_nor_a_request(text):
    with pytest.raises(InputError):
        JoinCode.parse(text)
    with pytest.raises(FormatError):
        joining.unpack_request(text.encode())


def test_a_request_cannot_be_given_another_key_on_its_way():
    request = joining.pack_request(CODE, Application(csr="mine"))
    assert joining.unpack_request(request) == (CODE.hash, Application(csr="mine"))
    with pytest.raises(FormatError):
        joining.unpack_request(request.replace(b"mine", b"ours"))


def test_only_the_pinned_authority_can_answer_and_only_this_request(tmp_path):
    own, other = (Authority(tmp_path / name).create() for name in ("own", "other"))
    code, answer = JoinCode.draw("host", 1, own.fingerprint), Answer(refusal="late")
    good = joining.pack_answer(b"this", answer, own.certificate, own.key())
    assert joining.unpack_answer(code, b"this", good)[0] == answer
    for bad in (
        good.replace(b"late", b"used"),
        joining.pack_answer(b"that", answer, own.certificate, own.key()),
        joining.pack_answer(b"this", answer, other.certificate, other.key()),
        joining.pack_answer(b"this", answer, own.certificate, other.key()),
    ):
        with pytest.raises(FormatError):
            joining.unpack_answer(code, b"this", bad)
