"""The logo, photograph and site plan that a site's settings name."""

import base64
import warnings
from io import BytesIO
from pathlib import Path

from PIL import Image, ImageOps

from aggregator.model.site import PICTURES, About
from noisecore.errors import InputError

MOST_BYTES, MOST_PIXELS = 20_000_000, 50_000_000
# About 300 dots an inch across the page.
_LONGEST_SIDE = 2000


def pictures_of(about: About) -> dict[str, str]:
    """Each as an SVG that holds it, by its key, since the template is handed only text."""
    found = {}
    for key in PICTURES:
        if path := getattr(about, key):
            try:
                found[key] = _as_svg(path)
            except InputError as error:
                raise InputError(f"{key} under [site.about]: {path} {error}") from error
    return found


def _as_svg(path: Path) -> str:
    picture, form = _read(path)
    # Saved anew, it sheds what a camera wrote into it, such as the place.
    content = BytesIO()
    picture.save(content, form, quality=88)
    size = f'width="{picture.width}" height="{picture.height}"'
    address = f"data:image/{form.lower()};base64,{base64.b64encode(content.getvalue()).decode()}"
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{address}"/></svg>'


def _read(path: Path) -> tuple[Image.Image, str]:
    too_large = InputError(f"has more than {MOST_PIXELS // 10**6} megapixels; save a smaller copy")
    try:
        if not path.is_file():
            raise InputError("is not a file; correct the path, or remove the key")
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"is larger than {MOST_BYTES // 10**6} MB; save a smaller copy")
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(path, "r", ["PNG", "JPEG"]) as own,
        ):
            if own.width * own.height > MOST_PIXELS:
                raise too_large
            own.draft(None, (_LONGEST_SIDE, _LONGEST_SIDE))
            form = "PNG" if own.format == "PNG" else "JPEG"
            return _on_white(ImageOps.exif_transpose(own) or own), form
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except PermissionError:
        raise InputError("may not be read; let the user that writes the report read it") from None
    except (OSError, SyntaxError, ValueError):
        raise InputError("is not a whole PNG or JPEG picture; save it as one") from None


def _on_white(picture: Image.Image) -> Image.Image:
    if picture.mode.startswith("I"):
        # Converted as it is, 16-bit grey would be clipped to white.
        picture = picture.point(lambda value: value / 256).convert("L")
    picture = picture.convert("RGBA")
    picture.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    return Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")
