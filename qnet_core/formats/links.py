"""A study as one URL parameter: the link version, a dot, and its JSON, deflated and in URL-safe base64."""

import base64
import json
import zlib

from qnet_core import limits
from qnet_core.formats.native import read_json
from qnet_core.model.errors import ModelError
from qnet_core.model.study import Study

_DAMAGED = "The link is damaged or was cut short. Copy it again in full, or open the model's file."


def encode(study: Study) -> str | None:
    """None if the link would be too long to pass through browsers and mail."""
    text = json.dumps(study.to_dict(), separators=(",", ":"), ensure_ascii=False).encode()
    code = "1." + base64.urlsafe_b64encode(zlib.compress(text)).decode().rstrip("=")
    return code if len(code) <= limits.LINK_LENGTH and len(text) <= limits.MODEL_BYTES else None


def decode(code: str) -> Study:
    version, dot, body = code.strip().partition(".")
    if dot and version.isdigit() and version != "1":
        raise ModelError(f"The link has version {version[:9]}; it needs a newer qnet.")
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.urlsafe_b64decode(body + "=="), limits.MODEL_BYTES + 1)
    except (ValueError, zlib.error):
        raise ModelError(_DAMAGED) from None
    if len(data) > limits.MODEL_BYTES:
        raise ModelError(f"The link unpacks to more than {limits.MODEL_BYTES // 10**6} MB, the limit for a model.")
    if version != "1" or not inflater.eof:
        raise ModelError(_DAMAGED)
    return read_json(data.decode(errors="replace"))
