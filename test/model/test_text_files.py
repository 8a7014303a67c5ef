import codecs
import gzip
import os

import pytest

from emuo_ros.model.errors import InputError
from emuo_ros.model.text_files import read_decoded, read_text

TEXT = "name: Zoë €\nuavs: 4\n"


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "file.txt").write_bytes(data)
        return tmp_path / "file.txt"

    return save


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_usual_encodings_and_line_ends_give_the_same_text(saved, encoding, newline):
    path = saved(TEXT.replace("\n", newline).encode(encoding))
    assert read_decoded(path, 1000) == (TEXT, encoding == "cp1252")


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (b"", ""),
        (codecs.BOM_UTF16_BE + "é\n".encode("utf-16-be"), "é\n"),
        (2 * "a\n".encode("utf-8-sig"), "a\na\n"),
        (b"a\r\n\x1a", "a\n"),
        ("Zoë, ".encode() + "Zoë".encode("cp1252"), "Zoë, Zoë"),
        ('<?xml version="1.0" encoding="cp1251"?>Юра'.encode("cp1251"), '<?xml version="1.0" encoding="cp1251"?>Юра'),
    ],
)
def test_oddities(saved, data, text):
    assert read_text(saved(data), 1000) == text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"a\nb\x00\x01\x02 and more", "line 2: this is not a text file"),
        (b"PK\x03\x04", "zip archive or a spreadsheet"),
        (gzip.compress(b"a"), "gzip"),
        ("a\nb".encode("utf-16")[:-1], "line 2: this is not valid utf-16"),
        (b'<?xml version="1.0" encoding="klingon"?>\xe9', "'klingon' is unknown"),
        (b'<?xml version="1.0" encoding="hex"?>\xe9', "'hex' is unknown"),
        (b"a" * 1001, "limit of 1,000 bytes"),
    ],
)
def test_what_is_not_text_is_refused(saved, data, cause):
    with pytest.raises(InputError, match=f"file.txt.*{cause}"):
        read_text(saved(data), 1000)


def test_paths_that_are_not_files(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    for name, cause in [("absent", "no such file"), (".", "a folder"), ("loop", "cannot be read")]:
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name, 1000)


def test_the_limit_holds_for_a_pipe(tmp_path):
    reader, writer = os.pipe()
    os.write(writer, b"a" * 20)
    os.close(writer)
    (tmp_path / "pipe").symlink_to(f"/dev/fd/{reader}")
    with pytest.raises(InputError, match="limit of 10 bytes"):
        read_text(tmp_path / "pipe", 10)
    os.close(reader)
