"""Text as editors on any system save it."""
import codecs

# UTF-32's marks begin like UTF-16's, so they come first.
WIDE_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
              codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def wide_encoding(data: bytes) -> str | None:
    for mark, encoding in WIDE_MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def plain_bytes(data: bytes) -> bytes:
    """As a compiler wants it: no byte-order mark, no wide characters, and lines that end in LF."""
    if encoding := wide_encoding(data):
        data = data.decode(encoding, errors="replace").encode()
    return data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def plain_text(data: bytes) -> str:
    """What is not Unicode is taken for Windows' Western code page."""
    data = plain_bytes(data)
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
