"""A lab's files are found in archives, nested folders and a class's download. Nothing is built."""
import io
import tarfile

import pytest
from lab_support import tarred, write_files, zipped

from quirelib.grade import unpack
from quirelib.grade.downloads import read_download
from quirelib.grade.uploads import NotGradable, take_files

FORK, ANSWERS = EDITABLE = "mm/calls/fork.c", "answers.txt"
HANDED_OUT = {FORK: "to do\n", ANSWERS: "1:\n", "tests/user/fork.c": "a test\n"}
WORK = {FORK: "code\n", ANSWERS: "1: 5\n"}
FLAT = {"fork.c": "code\n", ANSWERS: "1: 5\n"}


def inside(folder, files):
    return {folder + name: content for name, content in files.items()}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        """An archive's bytes, or a folder's files."""
        path = tmp_path / "handed in"
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            write_files(path, content)
        return read_download(path, EDITABLE, tmp_path, **options)
    return read


@pytest.fixture
def take(tmp_path):
    def take(upload):
        tree = write_files(tmp_path / "tree", HANDED_OUT)
        notes = take_files(upload, EDITABLE, tree)
        return {name: (tree / name).read_bytes().decode() for name in EDITABLE}, notes
    return take


LAYOUTS = {
    "nested": inside("a/b c/", WORK),
    "nested and flat": inside("lab/", FLAT),
    "zip": zipped(WORK),
    **{f"tar {kind}": tarred(inside("./lab/", WORK), kind) for kind in ("", "gz", "bz2", "xz")},
    "backslashes": zipped({"lab\\mm\\calls\\fork.c": "code\n", "lab\\answers.txt": "1: 5\n"}),
    "macOS": zipped(inside("lab/", WORK) | inside("__MACOSX/lab/", HANDED_OUT | {FORK: "junk"})
                    | {"lab/._answers.txt": "junk"}),
    "whole tree": tarred(inside("lab/", HANDED_OUT | WORK | {
        "build/quire.tar.gz": "cut short", "build/fork.c": "junk", ".git/fork.c": "junk"})),
    "archive in archive": zipped({"week 4/lab.tgz": tarred({"final.ZIP": zipped(WORK)})}),
    "renamed": {"Fork (1).c": "code\n", "answers.txt.txt": "1: 5\n"},
    "equal copies": inside("a/", WORK) | inside("b/", WORK),
    "beside the handout": inside("original/", HANDED_OUT) | inside("work/", WORK),
    "Windows text": zipped({FORK: "code\r\n".encode("utf-16"), ANSWERS: "\ufeff1: 5\r\n"}),
    "one student from Canvas": {"leeann_12_34_fork-2.c": "code\n",
                                "leeann_12_35_answers.txt": "1: 5\n"},
    "a date like Canvas's names": zipped({"cow_2026_12_21.zip": zipped(WORK)}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_files_are_found(read, take, layout):
    assert take(read(LAYOUTS[layout])[""]) == (WORK, [])


def test_a_copy_that_is_passed_over_is_named(read, take):
    files, notes = take(read(inside("lab/", WORK | {f"old/{FORK}": "draft"}))[""])
    assert files == WORK
    assert notes == [f"{FORK} is taken from lab/{FORK}, not from lab/old/{FORK}"]


def test_a_damaged_backup_is_only_noted(read, take):
    assert take(read(WORK | {"old.zip": "PK, cut short"})[""]) == (
        WORK, ["old.zip cannot be read: File is not a zip file"])


def test_a_namesake_does_not_stand_in(read, take):
    files, notes = take(read({"lab/tests/user/fork.c": "changed", "lab/answers.txt": "1: 5\n"})[""])
    assert files[FORK] == HANDED_OUT[FORK]
    assert notes == [f"{FORK} is missing, so it counts as untouched"]


def linked_tar():
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        link = tarfile.TarInfo(FORK)
        link.type, link.linkname = tarfile.SYMTYPE, "elsewhere"
        archive.addfile(link)
    return packed.getvalue()


REFUSED = {
    "none of the lab's files was found": {"report.pdf": ""},
    f"could be any of a/{FORK}, b/{FORK}": {f"a/{FORK}": "one", f"b/{FORK}": "other"},
    "could be any of fork.c, fork.c": {"ann_1_2_fork.c": "one", "ann_1_3_fork-1.c": "other"},
    "cannot be read: File is not a zip": zipped(WORK)[:-30],
    "cannot be read: Compressed file ended": tarred(WORK)[:-4],
    "lab.rar is not a folder, a zip or a tarball": {"lab.rar": "Rar!"},
    "may hold other versions": inside("draft/", WORK) | {"final.zip": "PK, cut short"},
    "is larger than 1 MiB": zipped({FORK: bytes(2 << 20)}),
    "symbolic link": linked_tar(),
    "too deep": zipped({"1.zip": zipped({"2.zip": zipped({"3.zip": zipped({
        "4.zip": zipped(WORK)})})})}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_graded_says_why(read, take, cause):
    with pytest.raises(NotGradable, match=cause):
        take(read(REFUSED[cause])[""])


def test_no_name_in_an_archive_is_written(read, take, tmp_path):
    upload = read(tarred({"../../fork.c": "code\n", f"{tmp_path}/answers.txt": "1: 5\n"}))[""]
    assert [path.name for path in tmp_path.iterdir()] == ["handed in"]
    assert not (tmp_path.parent / "fork.c").exists() and take(upload)[0] == WORK


@pytest.mark.parametrize("limit, files", [
    ("MiB unpacked", {"zeros": bytes(4 << 20)}),
    ("files", dict.fromkeys("abcd", "")),
])
def test_one_students_huge_archive_spoils_no_other(read, take, monkeypatch, limit, files):
    monkeypatch.setitem(unpack.LIMITS, limit, 3)
    uploads = read(zipped({"ann_1_2_a.tgz": tarred(files | WORK), "bob_3_4_b.zip": zipped(WORK)}))
    with pytest.raises(NotGradable, match=f"a.tgz is too large: it has over 3 {limit}"):
        take(uploads["ann_1"])
    assert take(uploads["bob_3"]) == (WORK, [])


INDEX = """---
submission_11:
  :submitters:
  - :name: Ann Lee
    :sid: '007'
    :email: ann@example.edu
  :history:
  - :submitters:
    - :name: A former partner
submission_22:
  :submitters:
  - :name: Bob
    :sid:
"""
DOWNLOADS = {
    "Gradescope": (
        inside("assignment_9_export/", {"submission_metadata.yml": INDEX, "submission_33/": ""}
               | inside("submission_11/", WORK) | inside("submission_22/lab/", FLAT)
               | {"submission_22/submission_metadata.yml": INDEX.replace("Bob", "Ann Lee")}),
        {"Ann Lee_11": ["Ann Lee", "007", "ann@example.edu"], "Bob_22": ["Bob"],
         "submission_33": []}),
    "Canvas": (
        {"leeann_11_5_fork-1.c": "code\n", "leeann_11_6_answers.txt": "1: 5\n",
         "bob_LATE_22_7_lab_4_1_final.zip": zipped(WORK), "zed_33_link.html": ""},
        {"bob_22": ["22", "bob"], "leeann_11": ["11", "leeann"], "zed_33": ["33", "zed"]}),
    "Moodle": (
        {"Ann Lee_11_assignsubmission_file_/lab.tar.gz": tarred(WORK),
         **inside("Bob_22_assignsubmission_file_", FLAT),
         "Zed_33_assignsubmission_onlinetext/onlinetext.html": ""},
        {"Ann Lee_11": ["Ann Lee"], "Bob_22": ["Bob"], "Zed_33": ["Zed"]}),
    "folders": (
        inside("class/", inside("ann/", WORK) | {"bob.zip": zipped(FLAT), "zed/": "", "notes": ""}),
        {"ann": ["ann"], "bob.zip": ["bob"], "zed": ["zed"]}),
}


@pytest.mark.parametrize("site", DOWNLOADS)
def test_a_class_is_split_into_students(read, take, site):
    files, labels = DOWNLOADS[site]
    uploads = read(zipped(files), is_class=site == "folders")
    assert {name: upload.labels for name, upload in uploads.items()} == labels
    *complete, empty = uploads.values()
    assert [take(upload) for upload in complete] == [(WORK, [])] * 2
    with pytest.raises(NotGradable, match="none of the lab's files"):
        take(empty)


def test_files_that_are_nobodys_are_reported(read, take):
    uploads = read({"ann_1_2_fork.c": "", "bob_3_4_fork.c": "", "late/fork.c": ""})
    with pytest.raises(NotGradable, match="nothing says whose these are: late/fork.c"):
        take(uploads[""])
