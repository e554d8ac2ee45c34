"""libheif, through pillow-heif, as the judge of `cargo xtask stills`."""

import sys
import time
from pathlib import Path

import pillow_heif
from PIL import Image


def decode(source: str, target: str, index: str) -> None:
    """Writes one image as PNG, and prints the seconds that libheif took. The primary one is 0."""
    pillow_heif.options.DECODE_THREADS = 1
    data = Path(source).read_bytes()
    started = time.process_time()
    images = sorted(pillow_heif.open_heif(data), key=lambda image: not image.info["primary"])
    image = images[int(index)]
    pixels = image.data
    print(time.process_time() - started)
    Image.frombytes(image.mode, image.size, pixels, "raw", image.mode, image.stride).save(
        target, compress_level=0
    )


def encode(source: str, target: str, quality: str) -> None:
    """Writes HEIC with x265, at libheif's defaults."""
    pillow_heif.from_pillow(Image.open(source)).save(target, quality=int(quality))


if __name__ == "__main__":
    {"decode": decode, "encode": encode}[sys.argv[1]](*sys.argv[2:])
