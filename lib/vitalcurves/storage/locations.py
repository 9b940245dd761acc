"""Where the book and its data live: inside the package in a wheel, at the top of a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
BOOK = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parents[1]
DATA = BOOK / "data"
CHAPTERS = BOOK / "chapters"
