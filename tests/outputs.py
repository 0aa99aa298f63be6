"""Whether a cell's pictures and records are those that are stored.

Another platform may move a glyph or a line by a pixel or two, and shade its edges differently. So both pictures are
blurred, and each pixel need only lie within the range of colours near the same place in the other.
"""

import base64
import io

import numpy as np
from PIL import Image
from scipy import ndimage

BLUR, SLACK = 2, 3  # pixels
SHADE = 36  # of 255. A line or a dot that is missing changes a blurred pixel by more than twice this


def same_picture(one, other):
    images = [Image.open(io.BytesIO(png)).convert("RGB") for png in (one, other)]
    if max(abs(a - b) for a, b in zip(images[0].size, images[1].size, strict=True)) > 2 * SLACK:
        return False
    a, b = (ndimage.gaussian_filter(np.array(x.resize(images[0].size), np.float32), (BLUR, BLUR, 0)) for x in images)
    near = 2 * SLACK + 1, 2 * SLACK + 1, 1
    return all(
        ((x > ndimage.minimum_filter(y, near) - SHADE) & (x < ndimage.maximum_filter(y, near) + SHADE)).all()
        for x, y in ((a, b), (b, a))
    )


def differences(live, stored):
    """Sentences on what differs between two lists of a cell's outputs."""
    records = [[output.get("metadata", {}).get("relialib") for output in x if "data" in output] for x in (live, stored)]
    found = [f"The record is {records[0]}, and {records[1]} is stored."] * (records[0] != records[1])
    pictures = [
        [base64.b64decode(output["data"]["image/png"]) for output in x if "image/png" in output.get("data", {})]
        for x in (live, stored)
    ]
    if len(pictures[0]) != len(pictures[1]) or not all(
        a == b or same_picture(a, b) for a, b in zip(*pictures, strict=True)
    ):
        found.append("The picture is not the stored one. Look at it, and store it with: python3 start.py refresh")
    return found
