"""Draw the program's icon, a small forest plot, into the file that is named."""

import sys

from PIL import Image, ImageDraw

_INTERVALS = (("#0072B2", 2, 10, 4), ("#D55E00", 6, 14, 8), ("#009E73", 3, 12, 12))  # in 16ths
_UNIT = 64  # pixels


def draw(path: str) -> None:
    image = Image.new("RGBA", (16 * _UNIT, 16 * _UNIT))
    pen = ImageDraw.Draw(image)

    def box(*edges: float) -> list[float]:
        return [edge * _UNIT for edge in edges]

    pen.rounded_rectangle(box(0, 0, 16, 16), 3 * _UNIT, "white", "#C5CBD3", _UNIT // 3)
    for colour, lower, upper, y in _INTERVALS:
        middle = (lower + upper) / 2
        pen.rectangle(box(lower, y - 0.5, upper, y + 0.5), colour)
        pen.rectangle(box(middle - 1.3, y - 1.3, middle + 1.3, y + 1.3), colour)
    image.save(path, sizes=[(size, size) for size in (16, 24, 32, 48, 64, 256)])


if __name__ == "__main__":
    draw(sys.argv[1])
