"""Drives real GDB against the kernel: the manual's walk-through, then each command's corners."""
import os
import re
import subprocess
from pathlib import Path

import pytest

from commands import QUIRE, OnTerminal, call, plain_environment, read_until, started, succeed
from harness import scaled
from quirelib.paths import SOURCE, build_dir
from quirelib.run.debugger import gdb_program

pytestmark = pytest.mark.quire_only

SUBJECT = Path(__file__).with_name("test_gdb_subject.c")
PROMPT = "(gdb) "


def converse(script, commands):
    """GDB's answer to each command."""
    text = subprocess.run([gdb_program(), "-q", "-nx", "-x", script], text=True, timeout=scaled(60),
                          input="".join(f"{command}\n" for command in commands),
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout
    print(text)
    assert "Python Exception" not in text and "Traceback" not in text
    return text.split(PROMPT)[1:len(commands) + 1]


def debug(folder, commands, *arguments, build=None):
    script = folder / "a script.gdb"
    with started(QUIRE, "run", "--gdb-script", script, "--timeout", scaled(60), *arguments,
                 env=plain_environment(QUIRE_BUILD=build or build_dir()), stdin=subprocess.DEVNULL,
                 stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        read_until(run.stderr.fileno(), b"until GDB says continue")
        return converse(script, commands)


def steps_of(transcript):
    """Each command, with the output that is shown under it."""
    return [step.partition("\n")[::2] for step in transcript.split(PROMPT)[1:]]


def pattern_for(shown):
    """`...` is any text. An address or a table index is any other, but an entry keeps its bits."""
    pattern = ""
    for word in re.sub(r"= (?=0x\w{8})", "=", shown).split():
        exact = re.escape(word)
        if word == "...":
            pattern += ".*?"
        elif word.startswith("=0x"):
            pattern += rf"= 0x\w{{5}}{word[-3:]} "
        else:
            exact = re.sub(r"0x[0-9a-f]+", r"0x[0-9a-f]+", exact)
            pattern += re.sub(r"(?<=\+\\\[)\d+", r"\\d+", exact) + " "
    return pattern


def follow(folder, transcript, *arguments, **options):
    """Types a transcript's commands, and checks the answers against it. Returns them."""
    steps = steps_of(transcript)
    answers = debug(folder, [command for command, _ in steps], *arguments, **options)
    for (command, shown), answer in zip(steps, answers, strict=True):
        flowed = "".join(f"{word} " for word in answer.split())
        assert re.fullmatch(pattern_for(shown), flowed), f"{command}\n{answer}\nis not\n{shown}"
    return answers


def test_the_manuals_walk_through(unoptimised):
    manual = (SOURCE / "docs/debugging.md").read_text()
    transcript = "".join(re.findall(r"```console\n(.*?)```", manual, re.DOTALL))
    text = "".join(follow(unoptimised, transcript, "--", "sh", "-c", "onepage", build=unoptimised))
    assert re.findall(r"^(\w+) fault: ", text, re.MULTILINE) == [
        "zero_fill", "copy_on_write", "swap_in"]
    assert text.count("Breakpoint 1, serve (") == 3
    shared, copy, parents = re.findall(r"Physical address (\w+)", text)
    assert shared == parents != copy
    assert f"frame {shared}, which is" in text


def line_of(marker):
    lines = SUBJECT.read_text().splitlines()
    return 1 + next(number for number, line in enumerate(lines) if f"/* {marker} */" in line)


@pytest.mark.parametrize("linking", ["static", pytest.param("dynamic", marks=pytest.mark.slow)])
def test_stepping_through_a_user_program(build, tmp_path, linking):
    """A copy under another name runs first, through the very same addresses."""
    bring_in = ["--compile", SUBJECT]
    if linking != "static":
        bring_in = ["--put", tmp_path / SUBJECT.stem]
        succeed((build / "user/compiler").read_text().strip(), "-g", "-pie", "-fpie", "-o",
                bring_in[1], SUBJECT)
    follow(tmp_path, f"""
(gdb) quire user {SUBJECT.stem}
Breakpoints in user space now stop only in /root/{SUBJECT.stem}.
(gdb) break _start
...
(gdb) break main
...
(gdb) break touch if page > 0
...
(gdb) continue
... Breakpoint 1, ... _start ...
(gdb) quire bt
thread 2 ({SUBJECT.stem[:15]}) runs on CPU 0 ...
(gdb) continue
... Breakpoint 2, main ...
(gdb) print pages[0][0]
Cannot access memory at address 0x0. The page has no frame yet. ...
(gdb) step
touch (page=0) ...
(gdb) next
... return page + 1;
(gdb) finish
... Value returned is $1 = 1
(gdb) continue
... Breakpoint 3, touch (page=1) ...
(gdb) continue
... Breakpoint 3, touch (page=2) ...
(gdb) p/x pages[1][0]
$2 = 0x2a
(gdb) print pages[1][0] == 42
$3 = 1
(gdb) delete 2 3
(gdb) tbreak host_power_off
...
(gdb) continue
... host_power_off ...
(gdb) print pages[0][0]
/root/{SUBJECT.stem} is not running on this CPU, ...
""", *bring_in, "--set=fault_around=0", "--", "sh", "-c",
           f"cp {SUBJECT.stem} copy && copy && exec {SUBJECT.stem}")


def test_commands_on_the_optimised_kernel(tmp_path):
    answers = follow(tmp_path, f"""
(gdb) quire tasks
The kernel has not set up its memory yet. ...
(gdb) quire break-fault kind=cow
'cow' is not a kind of fault. They are: zero_fill, file, ...
(gdb) quire break-fault 17
'17' is not address=ADDRESS, ...
(gdb) quire user nonesuch
There is no i386 program nonesuch ...
(gdb) quire user cow
...
(gdb) quire user {SUBJECT.stem}
Breakpoints in user space now stop only in /root/{SUBJECT.stem}.
(gdb) tbreak main_thread
...
(gdb) continue
...
(gdb) quire regions
No process is running, so give a PID. ...
(gdb) quire swap
No swap area is in use.
(gdb) quire explain
This CPU is not in fault_handle(). ...
(gdb) quire walk &frames
0x0 in the kernel ... Only the kernel may read and write it.
(gdb) tbreak {SUBJECT.name}:{line_of("all is mapped")}
...
(gdb) continue
...
(gdb) quire walk "huge + 0x12345"
... 4 MiB page 0x0 ... 7 large 1 ... User mode may read and write it.
(gdb) quire regions
... rw- 1024 1024 0 anonymous, huge ... stack
(gdb) quire pages
... 1024 4 MiB page 0x0 present writable user ...
(gdb) quire frame $cr3
... holds the page directory of process 2 ...
(gdb) quire frame 0x40000000
There is no frame at 0x40000000: RAM ends at ...
(gdb) quire walk 0
... Nothing is mapped there.
(gdb) quire walk 0x100000000
0x100000000 is not a 32-bit address.
(gdb) quire walk nonesuch
No symbol "nonesuch" in current context.
(gdb) quire walk
Usage: quire walk ADDRESS [PID]
(gdb) quire pages 99
There is no process 99. ...
(gdb) quire clock
clock: ... From the hand onwards: frame used dirty holds mapped by 0x0 ...
(gdb) quire clock 2
clock: ... and a quota of 256. From the hand onwards: ... process 2 ...
(gdb) quire pool
state frames reserved ... Page-out starts below ...
(gdb) quire tasks
... pageout - - 0 waits for memory to run low ... 1 1 init ... * 2 2 ... runs on CPU ...
(gdb) quire bt pageout
... sched_switch ... pageout_thread ...
(gdb) quire bt 1
... sched_switch ... sys_wait4 ... (trap) 0x0 (user mode)
(gdb) frame
#0 main (count=2, ...
(gdb) quire break-fault pid=1
...
(gdb) quire break-fault pid=2 kind=stack_growth,unmapped
...
(gdb) continue
... stack_growth fault: process 2 ... wrote to 0x0 in grow_stack() ... grows down ...
(gdb) continue
... unmapped fault: the kernel read 0x0 for process 2 ... no region covers that address, ...
(gdb) delete $bpnum
(gdb) quire break-fault kind=forbidden
...
(gdb) continue
... forbidden fault: process 2 ... the region's rights are r--, so it is refused.
(gdb) quire bt
... fault_handle ... (trap) 0x0 main ...
""", "--compile", SUBJECT, "--cpus=2", "--set=allocation=fixed", "--", SUBJECT.stem, "more")
    page, physical = re.search(r"4 MiB page (\w+).*?Physical address (\w+)\. User",
                               next(text for text in answers if "User mode may" in text),
                               re.DOTALL).groups()
    assert int(physical, 16) == int(page, 16) + 0x12345


def test_break_fault_under_global_replacement(tmp_path):
    """No kernel options, that is: replacement is global, unlike in the test above."""
    answers = debug(tmp_path, ["quire break-fault kind=zero_fill", "continue"], "--", "true")
    assert "zero_fill fault: " in answers[-1]


@pytest.mark.slow
def test_every_single_step_runs_an_instruction(tmp_path):
    """`rep` stays where it is, but counts in ecx."""
    steps = ["stepi", 'printf "%x %x", $eip, $ecx'] * 3000
    places = debug(tmp_path, ["tbreak task_exec", "continue", *steps], "--", "true")[3::2]
    assert len(places) == 3000
    assert not [place for place, following in zip(places, places[1:]) if place == following]


def test_gdb_in_the_same_terminal_has_help_on_every_command():
    manual = (SOURCE / "docs/debugging.md").read_text()
    names = re.findall(r"^\| `quire ([\w-]+)", manual, re.MULTILINE)
    text = succeed(QUIRE, "run", "--gdb", "--timeout", scaled(60),
                   stdin="help quire\n" + "".join(f"help quire {name}\n" for name in names))
    assert sorted(names) == re.findall(r"^quire ([\w-]+) -- ", text, re.MULTILINE)
    assert names == re.findall(r"^Usage: quire ([\w-]+)", text, re.MULTILINE)


def test_two_terminals(tmp_path):
    script = tmp_path / "quire.gdb"
    run = [QUIRE, "run", "--gdb-script", script, "--timeout", scaled(60)]
    with OnTerminal(*run) as console:
        console.expect(b"until GDB says continue")
        socket = Path(re.search("target remote (.*)", script.read_text())[1])
        assert socket.is_socket() and os.stat(socket.parent).st_mode & 0o077 == 0
        assert "another run is using it" in call(*run).stderr

        converse(script, ["detach"])
        console.expect(b"# ")
        console.type(b"echo $((6 * 7))\r")
        console.expect(b"42")
        assert re.search(r"\d +sh ", converse(script, ["quire tasks", "detach"])[0])
        console.type(b"exit 3\r")
        assert console.status() == 3
    assert not script.exists()


def test_the_script_replaces_no_other_file(tmp_path):
    notes = tmp_path / "notes"
    notes.write_text("mine")
    done = call(QUIRE, "run", "--gdb-script", notes)
    assert (done.returncode, notes.read_text()) == (2, "mine")
    assert "choose a new name" in done.stderr
