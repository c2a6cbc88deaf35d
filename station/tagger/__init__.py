"""The optional tagger: an AudioSet model's opinion of each second, as a few grouped scores."""

import os

# onnxruntime sends telemetry unless this is set before it is first imported. Only this package
# imports it.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
