"""An AudioSet model in onnxruntime. As `python -m station.tagger.model PATH`, it serves a pipe."""

import signal
import sys
from pathlib import Path

import numpy as np
from scipy.special import logit

from noisecore.arrays import Floats
from noisecore.errors import InputError
from noisecore.scratch import scratch_folder
from station.tagger.front_end import SAMPLES, log_mel_of, probe, waveform_of
from station.tagger.groups import CLASS_COUNT, YAMNET_PLACES, grouped, places_in
from station.tagger.model_files import MODEL_NAME, class_names, fingerprint, unpack

PATCH_SHAPE = (1, 1, 96, 64)
#: Followed by which input the model takes, and its name.
READY = b"R"
TAKES_WAVEFORM, TAKES_PATCH = b"W", b"P"
# An 8-bit model's scales are not in its signature, so only this export's are known.
_KNOWN_8_BIT = (
    "6033a308ddfc9e0d8a23d4340bb7cb8fa455a339f3b3497b0585cfaf2bac88ef",
    "c6faf7f7dba0d179293fdcc3468a9a10f54ab8fbc1547218880bae79ff9f8126",
)
_SCALE, _ZERO = 0.7565417, 190
# float32 rounds a near certainty to 1, whose log-odds are infinite.
_SUREST = 1 - 1e-7


class Model:
    """From the .onnx file, its folder, or the archive that it comes in. It is tried at once."""

    def __init__(self, path: Path, *, shown_as: str | None = None) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        with scratch_folder() as scratch:
            file = path
            if path.suffix.lower() != ".onnx":
                unpack(path, scratch)
                file = Path(scratch, MODEL_NAME)
            try:
                self._session = onnxruntime.InferenceSession(
                    str(file), options, providers=["CPUExecutionProvider"]
                )
                self._read_input(file)
                self._read_output(class_names(file))
            # onnxruntime's errors share no narrower base.
            except Exception as error:
                raise InputError(
                    f"{shown_as or path} is not the 8-bit YAMNet, a float YAMNet or CED"
                    f" ({str(error)[:200]}); `noisewatch tagger install` gets a model"
                ) from error

    def scores(self, patch: bytes) -> Floats:
        output = self._run(patch)
        if self._gives_probabilities:
            output = logit(np.clip(output, 1 - _SUREST, _SUREST))
        return grouped(output, self._places)

    def _read_input(self, file: Path) -> None:
        [given] = self._session.get_inputs()
        self._input, self._is_8_bit = given.name, given.type == "tensor(uint8)"
        self.takes_waveform = len(given.shape) == 2
        hashes = fingerprint(file)
        if self._is_8_bit and hashes != _KNOWN_8_BIT:
            raise ValueError("it has 8 bits, and is not the known export; take a float one")
        kind = "CED" if self.takes_waveform else f"YAMNet {'8-bit' if self._is_8_bit else 'float'}"
        #: Its kind, and the start of each file's SHA-256.
        self.name = f"{kind} {'+'.join(each[:12] for each in hashes)}"

    def _read_output(self, names: list[str] | None) -> None:
        output = self._run(probe())
        if not np.isfinite(output).all():
            raise ValueError("its scores are not numbers")
        # Most classes are absent from any sound, so log-odds are never all positive.
        self._gives_probabilities = bool(((output >= 0) & (output <= 1)).all())
        if names is None and (self.takes_waveform or len(output) != CLASS_COUNT):
            raise ValueError("no config.json, class map or labels.txt beside it names its classes")
        if names is not None and len(names) != len(output):
            raise ValueError(f"it has {len(output)} scores for {len(names)} class names")
        self._places = YAMNET_PLACES if names is None else places_in(names)

    def _run(self, features: bytes) -> Floats:
        tensor: np.ndarray
        if self.takes_waveform:
            tensor = np.frombuffer(waveform_of(features), np.float32)[None]
        elif self._is_8_bit:
            tensor = np.frombuffer(features, np.uint8).reshape(PATCH_SHAPE)
        else:
            tensor = log_mel_of(features).astype(np.float32).reshape(PATCH_SHAPE)
        output = np.ravel(self._session.run(None, {self._input: tensor})[0]).astype(np.float64)
        return (output - _ZERO) * _SCALE if self._is_8_bit else output


def _serve(path: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        model = Model(path)
    except (InputError, ImportError, OSError) as error:
        sys.stdout.write(f"E{error}")
        return
    size = 4 * SAMPLES if model.takes_waveform else int(np.prod(PATCH_SHAPE))
    answer = READY + (TAKES_WAVEFORM if model.takes_waveform else TAKES_PATCH) + model.name.encode()
    while sys.stdout.buffer.write(answer):
        sys.stdout.buffer.flush()
        features = sys.stdin.buffer.read(size)
        answer = model.scores(features).tobytes() if len(features) == size else b""


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
