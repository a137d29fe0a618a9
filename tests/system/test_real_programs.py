"""Debian's own programs in 8 MiB, on more data than that."""
import gzip
import hashlib
import random
import sqlite3
from contextlib import closing

import pytest

from commands import assert_sound, make_disk, output_of
from system_support import Batch, counted, counting, read_file

pytestmark = pytest.mark.quire_only

MIB = 1 << 20


@pytest.mark.slow
def test_busybox_sorts_packs_and_sums(quire, tmp_path):
    generator = random.Random(1)
    lines = [generator.randbytes(8).hex().encode() * 25 + b"\n" for _ in range(24_000)]
    data = b"".join(lines)
    assert len(data) > 9 * MIB
    (tmp_path / "text").write_bytes(data)
    disk = make_disk(tmp_path / "data.img", "32M")
    runs = Batch(quire, {
        "sort": counting("sort text >/data/sorted"),
        "gzip": "gzip <text >/data/packed && gunzip </data/packed | cmp - text",
        "md5": "md5sum text",
        "sha256": "sha256sum text",
    }, mem="8M", put=[tmp_path / "text"], disk=disk, timeout=180)
    assert counted(runs["sort"])["pswpin"] > 0 and runs["gzip"] == ""
    for name in ("md5", "sha256"):
        assert runs[name].split()[0] == hashlib.new(name, data).hexdigest()
    assert read_file(disk, "sorted") == b"".join(sorted(lines))
    assert gzip.decompress(read_file(disk, "packed")) == data
    assert_sound(disk)


def test_lua(quire):
    program = """
        local rows, sum = {}, 0
        for i = 1, 12000 do rows[i] = string.rep(string.format("%08d", i), 128) end
        collectgarbage()
        for _, row in ipairs(rows) do sum = sum + tonumber(row:sub(-8)) end
        print(sum, collectgarbage("count") > 12000)"""
    result = quire(["lua5.4", "-e", program], mem="8M", packages=["lua5.4"], timeout=120)
    assert output_of(result) == f"{sum(range(12001))}\ttrue\n"


@pytest.mark.slow
@pytest.mark.parametrize("mmap_size", [0, 256 * MIB])
def test_sqlite(quire, tmp_path, mmap_size):
    script = f"""
        pragma mmap_size = {mmap_size};
        create table t(id integer primary key, shuffled integer, body text);
        insert into t select value, value * 7919 % 30011, printf('%01000d', value)
            from generate_series(1, 30000);
        create index by_shuffled on t(shuffled);
        update t set body = printf('%01000d', 2 * id) where shuffled % 7 = 0;
        delete from t where id % 10 = 0;
        select count(*), sum(cast(body as integer)) from t;
        pragma integrity_check;
        .shell grep -c /data/db /proc/$PPID/maps || true
    """.replace("  ", "")
    disk = make_disk(tmp_path / "data.img", "96M")
    text = output_of(quire("sqlite3 /data/db", stdin=script, mem="8M", disk=disk,
                           packages=["sqlite3"], timeout=300))
    values = [row * (2 if row * 7919 % 30011 % 7 == 0 else 1) for row in range(30001) if row % 10]
    assert text.splitlines()[:4] == [str(mmap_size), f"{len(values)}|{sum(values)}", "ok",
                                     "1" if mmap_size else "0"]
    assert_sound(disk)
    assert (tmp_path / "db").write_bytes(read_file(disk, "db")) > 3 * 8 * MIB
    with closing(sqlite3.connect(tmp_path / "db")) as database:
        assert database.execute("pragma integrity_check").fetchall() == [("ok",)]


def test_tcc(quire):
    program = r"""
        #include <stdio.h>
        #include <stdlib.h>
        int main(void)
        {
            unsigned count = 3 << 20, *numbers = malloc(count * sizeof *numbers), sum = 0;
            for (unsigned i = 0; i < count; i++)
                numbers[i] = i * i;
            while (count--)
                sum += numbers[count];
            printf("%u\n", sum);
            return 0;
        }"""
    result = quire("cat >sum.c && tcc -run sum.c", stdin=program, mem="8M", packages=["tcc"])
    assert output_of(result) == f"{sum(i * i for i in range(3 << 20)) % (1 << 32)}\n"
