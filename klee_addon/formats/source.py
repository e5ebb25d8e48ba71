"""An input file: its bytes, its text in whatever encoding, and errors that name it."""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..core.base.arrays import Floats
from ..core.base.errors import KleeError, LimitError
from ..core.base.limits import MAX_BOXES
from ..pipeline.options import FileOptions

# A file is refused unread if it is larger than both of these allow.
_ALWAYS_READ = 2**27
_BYTES_PER_ROW = 256
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Unassigned bytes keep their Latin-1 meaning, so that names which differ stay different.
_WINDOWS_1252 = "".join(
    bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)
)


@dataclass
class Source:
    """A file to read, what the user says about it, and what reading it has to warn of."""

    path: Path
    max_rows: int = MAX_BOXES
    options: FileOptions = field(default_factory=FileOptions)
    keeps_voxels: bool = False
    warnings: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # those of the warnings that say so
    guessed_encoding: bool = False

    @property
    def decimal(self) -> str | None:
        """The decimal mark, if the user gave it."""
        return {"POINT": ".", "COMMA": ","}.get(self.options.decimal)

    @property
    def columns(self) -> list[str]:
        """The names that the user gave the columns, if any."""
        text = self.options.columns.strip()
        names = re.split("[,;]", text) if "," in text or ";" in text else text.split()
        return [name.strip() for name in names]

    def cell_size(self, dimensions: int = 3, default: float | None = None) -> Floats | None:
        """The (d,) sides of a cell as the user gave them, or else the default on every axis."""
        sides = self.options.cell_size
        if not any(sides):
            return None if default is None else np.full(dimensions, default)
        if len({*sides}) == 1:
            return np.full(dimensions, sides[0])
        if len(sides) != dimensions:
            problem = f"The cells are {dimensions}-D. Give one size, or {dimensions} sizes"
            raise self.error(problem, option="cell_size")
        return np.array(sides)

    def error(self, problem: str, place: str = "", option: str = "") -> KleeError:
        """An error that names the file, and a place in it such as "line 3"."""
        return KleeError(f"{self.path}{', ' if place else ''}{place}: {problem}", option=option)

    def warn(self, message: str) -> None:
        """Note something about the file that the user should know."""
        self.warnings.append(f"{self.path}: {message}")

    def leave_out(self, what: str) -> None:
        """Warn that a part of the file is not read. If no other is, that becomes the error."""
        self.left_out.append(f"Left out {what}.")
        self.warn(self.left_out[-1])

    def require_rows(self, count: int, what: str = "rows") -> None:
        """Refuse more boxes or points than the limit allows."""
        if count > self.max_rows:
            raise self._past_limit(f"{count:,} {what} are more than")

    def read_bytes(self) -> bytes:
        """All of the file, unless it is far too large for the limit."""
        most = max(_ALWAYS_READ, _BYTES_PER_ROW * self.max_rows)
        try:
            if (size := self.path.stat().st_size) > most:
                raise self._past_limit(f"{size / 1e6:,.0f} MB are far more than it takes to reach")
            data = self.path.read_bytes()
        except OSError as error:
            raise self.unreadable(error) from error
        if not data:
            raise self.error("The file is empty. Export it again.")
        return data

    def read_text(self) -> str:
        """The decoded text, with every kind of line end made a line feed."""
        data = self.read_bytes()
        if data.startswith(_WORKBOOKS):
            raise self.error("This is a workbook or an archive, not text. Save the sheet as CSV.")
        if data.startswith(b"\x1f\x8b"):
            raise self.error("This is compressed with gzip. Unpack it first.")
        text = self._decode(data).lstrip("\ufeff")
        if "\0" in text:
            # Fixed-width exports pad text with NULs, but hold no other control characters.
            if any(chr(code) in text for code in range(1, 7)) or text.endswith("\0\0"):
                raise self.error("This is binary or damaged, not text. Export it again as text.")
            text = text.replace("\0", "")
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    def unreadable(self, error: OSError) -> KleeError:
        """The error for a file that the system would not open."""
        if isinstance(error, PermissionError) and self.path.is_file():  # Windows locks open files
            return self.error("This may not be read. If another program has it open, close it.")
        return self.error(f"{error.strerror or error}. Check the path.")

    def _past_limit(self, excess: str) -> LimitError:
        return LimitError(
            f"{self.path}: {excess} the limit of {self.max_rows:,}. "
            "Split the file, or raise the box limit",
            option="max_boxes",
        )

    def _decode(self, data: bytes) -> str:
        marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        encoding = marked or self.options.encoding.strip() or _unmarked_utf16(data)
        try:
            return data.decode(encoding or "utf-8")
        except LookupError:
            problem = f"Unknown encoding {encoding!r}. Give one such as cp1251"
            raise KleeError(problem, option="encoding") from None
        except UnicodeError as error:
            if encoding:
                raise self.error(
                    f"The text is not valid {encoding}, or is cut short. Save it again as UTF-8."
                ) from error
        # Digits and separators are the same in every code page: only names can come out wrong.
        self.guessed_encoding = True
        return codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0]


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of Latin text is zero."""
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 20:
            return name
    return None
