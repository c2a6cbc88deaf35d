"""YAMNet in onnxruntime. As `python -m station.tagger.model PATH`, it answers patches on a pipe."""

import signal
import sys
import tempfile
from pathlib import Path

import numpy as np

from noisecore.arrays import Floats
from noisecore.errors import InputError
from station.tagger.groups import CLASS_COUNT, grouped
from station.tagger.model_files import MODEL_NAME, unpack

PATCH_SHAPE = (1, 1, 96, 64)
READY = b"R"
# The 8-bit model's output scale and zero point.
_SCALE, _ZERO = 0.7565417, 190


class Model:
    """From the .onnx file, its folder, or the archive that it comes in."""

    def __init__(self, path: Path) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        with tempfile.TemporaryDirectory() as scratch:
            file = path
            if path.suffix.lower() != ".onnx":
                unpack(path, Path(scratch))
                file = Path(scratch, MODEL_NAME)
            try:
                self._session = onnxruntime.InferenceSession(
                    str(file), options, providers=["CPUExecutionProvider"]
                )
                self.scores(bytes(np.prod(PATCH_SHAPE)))
            # onnxruntime's errors share no narrower base.
            except Exception as error:
                raise InputError(
                    f"{path} is not the 8-bit YAMNet model ({str(error)[:200]});"
                    " `noisewatch tagger install` gets it"
                ) from error

    def scores(self, patch: bytes) -> Floats:
        audio = np.frombuffer(patch, dtype=np.uint8).reshape(PATCH_SHAPE)
        [output] = self._session.run(["class_scores"], {"audio": audio})
        return grouped((output.reshape(CLASS_COUNT).astype(np.float64) - _ZERO) * _SCALE)


def _serve(path: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        model = Model(path)
    except (InputError, ImportError, OSError) as error:
        sys.stdout.write(f"E{error}")
        return
    answer = READY
    while sys.stdout.buffer.write(answer):
        sys.stdout.buffer.flush()
        patch = sys.stdin.buffer.read(int(np.prod(PATCH_SHAPE)))
        answer = model.scores(patch).tobytes() if patch else b""


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
