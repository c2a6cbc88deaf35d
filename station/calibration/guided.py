"""`station calibrate`: ask the running station for a check, or run one for as long as it takes."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing

from noisecore.errors import InputError
from noisecore.notes import Calibration
from station import control, service
from station.calibration.check import CheckRequest
from station.config import StationConfig

_NO_AUDIO_S = 20.0


def calibrate(
    config: StationConfig, request: CheckRequest, on_level: Callable[[float | None], None]
) -> Calibration:
    """The result is in the spool when this returns, and reaches the aggregator from there."""
    with ExitStack() as stack:
        own = None
        line = control.connect(config.station.data_dir)
        if line is None:
            own = stack.enter_context(service.running(config))
            line = control.connect(config.station.data_dir)
        if line is None:
            raise InputError(
                f"cannot make a socket in {config.station.data_dir}; is the disk full?"
            )
        stack.enter_context(closing(line))
        line.send(calibrate=request.model_dump())
        heard_s = time.monotonic()
        while line.is_open and time.monotonic() - heard_s < _NO_AUDIO_S:
            if own and own.has_ended:
                raise InputError(f"{config.audio.file} holds no steady calibrator tone")
            own.step() if own else time.sleep(0.05)
            for message in line.receive():
                if "error" in message:
                    raise InputError(message["error"])
                if "result" in message:
                    return Calibration.model_validate(message["result"])
                heard_s = time.monotonic()
                on_level(message["level_db"])
    raise InputError("the station delivers no audio; `station check` says why")
