"""Feeds the kernel damaged input. It may work, fail or refuse to boot, but not crash or hang."""
import random
import struct

import pytest

from commands import assert_sound, make_disk, succeed
from quirelib.machine import SWAP, Drive
from quirelib.paths import tool
from quirelib.run.result import Ending
from stress import SEED, program, run

SECTOR, BLOCK, PAGE, MIB = 512, 1024, 4096, 2**20
NOBODY = 65534
USE_SWAP = "dd if=/dev/zero of=/dev/null bs=3M count=1; grep pswpout /proc/vmstat"


def seeds(quick, slow):
    return pytest.mark.parametrize("seed", [
        pytest.param(1000 * SEED + n, marks=[pytest.mark.slow] * (n >= quick))
        for n in range(quick + slow)])


def damaged(chance, word, *edges):
    return chance.choice([
        chance.choice([0, 1, 2, 2**31 - 1, 2**31, 2**32 - 1, *edges]), word + 1, word - 1,
        word ^ 1 << chance.randrange(32), chance.randrange(300), chance.getrandbits(32)]) % 2**32


def damage_word(chance, image, offset, *edges):
    word, = struct.unpack_from("<I", image, offset)
    struct.pack_into("<I", image, offset, damaged(chance, word, *edges))


def assert_survived(result):
    assert result.ending in (Ending.EXIT, Ending.REFUSED), result.text
    assert result.ending is Ending.EXIT or result.errors[0]


@seeds(1, 4)
def test_programs(quire, seed):
    run(quire, "fuzz_elf", seed, 500)


@seeds(1, 8)
@pytest.mark.parametrize("user", [0, NOBODY])
def test_system_calls(quire, tmp_path, user, seed):
    disk = make_disk(tmp_path / "data.img", "4M")
    run(quire, "fuzz_calls", seed + user, 80, user, disk=disk, mem="8M",
        cpus=[2, 4, 1][seed % 1000 % 3], sets={"chaos": seed % 2 * seed})
    assert_sound(disk)


# ---- ext2 ----

@pytest.fixture(scope="module")
def sound_image(tmp_path_factory):
    files = tmp_path_factory.mktemp("files")
    (files / "a/b").mkdir(parents=True)
    for number, size in enumerate([0, 100, 5000, 14_000, 280_000]):
        (files / ["", "a", "a/b"][number % 3] / f"file{number}").write_bytes(b"x" * size)
    for number in range(12):
        (files / "a" / (f"{number}" * 60)).touch()
    (files / "short").symlink_to("a/b")
    (files / "long").symlink_to("a/../" * 20)
    return make_disk(tmp_path_factory.mktemp("image") / "data.img", "1M", "-b", BLOCK, "-g", 512,
                     "-N", 64, "-O", "^resize_inode", "-d", files).read_bytes()


def metadata_words(image):
    """For each block of metadata, the offsets of the words in use and of their neighbours."""
    blocks = [[at for at in range(start, start + BLOCK, 4) if any(image[at - 4:at + 4])]
              for start in range(BLOCK, len(image), BLOCK) if image[start:start + 4] != b"xxxx"]
    return [words[:64] if image[words[-1]] == 0xff else words for words in blocks if words]


def walk(quire, tmp_path, image):
    disk = tmp_path / "data.img"
    disk.write_bytes(image)
    return quire(["./walk"], put=[program("walk")], disk=disk, timeout=20), disk


def test_the_walk_leaves_a_sound_image_sound(quire, tmp_path, sound_image):
    result, disk = walk(quire, tmp_path, sound_image)
    assert result.status == 0 and int(result.text.split()[1]) > 20
    assert_sound(disk)


@seeds(5, 100)
def test_file_systems(quire, tmp_path, sound_image, seed):
    chance, image = random.Random(seed), bytearray(sound_image)
    blocks = metadata_words(image)
    for _ in range(chance.choice([2, 5, 12, 30])):
        damage_word(chance, image, chance.choice(chance.choice(blocks)), 1023, 1024)
    result, _ = walk(quire, tmp_path, image)
    assert_survived(result)
    assert result.ending is Ending.REFUSED or result.status == 0


# ---- Partition tables and swap headers ----

def swap_area(tmp_path, size):
    path = tmp_path / "area"
    path.write_bytes(b"\x5a" * size)
    succeed(tool("mkswap"), path)
    return bytearray(path.read_bytes())


def partitioned(area):
    """The area as the second of three partitions, with a MiB before it and a MiB after."""
    image = bytearray(b"\x5a" * MIB + area + b"\x5a" * MIB)
    extents = [(1, MIB // SECTOR - 1), (MIB // SECTOR, len(area) // SECTOR),
               ((MIB + len(area)) // SECTOR, MIB // SECTOR)]
    table = b"".join(struct.pack("<4xB3xII", 0x82, *extent) for extent in extents)
    image[446:512] = table.ljust(64, b"\0") + b"\x55\xaa"
    return image


def swap_on(quire, tmp_path, image):
    """Returns whether pages were swapped out, and what the disk holds afterwards."""
    path = tmp_path / "swap.img"
    path.write_bytes(image)
    result = quire(USE_SWAP, mem="4M", drives={SWAP: Drive(image=path)})
    assert result.status == 0
    return int(result.text.split()[-1]) > 0, path.read_bytes()


def same_outside(before, after, start, end):
    return before[:start] == after[:start] and before[end:] == after[end:]


def test_a_disk_without_a_swap_header_is_never_written(quire, tmp_path):
    area = swap_area(tmp_path, MIB)
    area[PAGE - 1] ^= 1
    image = partitioned(area)
    swapped, after = swap_on(quire, tmp_path, image)
    assert not swapped and same_outside(image, after, 0, 0)


def test_swap_stays_inside_its_partition(quire, tmp_path):
    image = partitioned(swap_area(tmp_path, MIB // 4))
    swapped, after = swap_on(quire, tmp_path, image)
    end = MIB + MIB // 4
    assert swapped and after[end - PAGE:end] != image[end - PAGE:end]
    assert same_outside(image, after, MIB + PAGE, end)


@seeds(2, 30)
def test_swap_headers(quire, tmp_path, seed):
    chance, area = random.Random(seed), swap_area(tmp_path, MIB // 4)
    last_page, bad_page_count, bad_pages = 1028, 1032, 1536
    for offset in chance.sample([1024, last_page, last_page, bad_page_count, bad_page_count], 2):
        damage_word(chance, area, offset, 63, 64, 637, 638)
    for index in range(8):
        damage_word(chance, area, bad_pages + 4 * index, 63, 64)
    image = partitioned(area)
    assert same_outside(image, swap_on(quire, tmp_path, image)[1], MIB + PAGE, MIB + len(area))


@seeds(2, 30)
def test_partition_tables(quire, tmp_path, seed):
    chance, image = random.Random(seed), partitioned(swap_area(tmp_path, MIB // 4))
    for _ in range(chance.randint(1, 4)):
        damage_word(chance, image, 446 + 4 * chance.randrange(16), 2048, len(image) // SECTOR)
    assert same_outside(image, swap_on(quire, tmp_path, image)[1], MIB + PAGE, MIB + MIB // 4)


# ---- Kernel options ----

NUMBERS = ["rows", "columns", "seed", "chances", "hand_spread", "window", "tick", "quota",
           "pff_low", "pff_high", "ws_interval", "ws_window", "load_control", "load_turn", "pool",
           "preclean", "prefetch", "readahead", "fault_around", "prezero", "cow", "chaos"]
WORDS = {
    "policy": ["aging", "car", "wsclock", "two-handed", "nth-chance", "random", "opt"],
    "allocation": ["fixed", "equal", "proportional", "pff"],
    "root": ["hda", "hdc", "hda1"], "data": ["hda", "hdc"], "init": ["/", "/bin/true", "/dev/zero"],
}
NONSENSE = ["", "-1", "0x10", "4294967296", "9" * 40, "=", "%s%n", "é", "x" * 700]


def random_option(chance):
    if chance.random() < 0.1:
        return f"{chance.choice([*NUMBERS, *WORDS, '%s', 'y' * 700])}={chance.choice(NONSENSE)}"
    if chance.random() < 0.5:
        name = chance.choices(list(WORDS), [8, 8, 1, 1, 1])[0]
        return f"{name}={chance.choice(WORDS[name])}"
    return f"{chance.choice(NUMBERS)}={chance.choice([0, 1, 1, 1, 8, 100, 2**31 - 1])}"


@seeds(4, 60)
def test_kernel_options(quire, seed):
    chance = random.Random(seed)
    options = [random_option(chance) for _ in range(3)]
    print(options)
    assert_survived(quire(USE_SWAP, mem="4M", sets=options))
