"""The two ways to sit at the guest. Each can `type` text and `expect` what then appears."""
import string

from commands import OnTerminal

CTRL_C, CTRL_D, CTRL_U, CTRL_Z = "\x03", "\x04", "\x15", "\x1a"
BACKSPACE, ESCAPE, UP, LEFT = "\x7f", "\x1b", "\x1b[A", "\x1b[D"
VGA_TEXT, ROWS, COLUMNS = 0xb8000, 25, 80
KEYBOARD_STATUS, OUTPUT_FULL = 0x64, 1

PUNCTUATION = "minus equal bracket_left bracket_right semicolon apostrophe grave_accent " \
              "backslash comma dot slash".split()
KEYS = {
    **{key: [key] for key in string.ascii_lowercase + string.digits},
    **{key.upper(): ["shift", key] for key in string.ascii_lowercase},
    **{chr(ord(key) & 0x1f): ["ctrl", key] for key in string.ascii_lowercase},
    **{sign: ["shift", key] for sign, key in zip(")!@#$%^&*(", string.digits)},
    **{sign: [key] for sign, key in zip("-=[];'`\\,./", PUNCTUATION)},
    **{sign: ["shift", key] for sign, key in zip('_+{}:"~|<>?', PUNCTUATION)},
    " ": ["spc"], "\r": ["ret"], "\t": ["tab"], BACKSPACE: ["backspace"], UP: ["up"],
    LEFT: ["left"],
}


class Pty(OnTerminal):
    def type(self, text):
        super().type(text.encode())

    def expect(self, text):
        return super().expect(text.replace("\n", "\r\n").encode()).decode()


class KeyboardAndScreen:
    """Types on the PS/2 keyboard, and reads VGA's text memory."""

    def __init__(self, guest, scratch):
        self.guest = guest
        self.dump = scratch / "screen"

    def type(self, text):
        chords = [KEYS[name] for name in ([text] if text in KEYS else text)]
        for chord in chords:
            while self.scancodes_wait():  # The keyboard holds 16, and drops any more.
                self.guest.step(0.001)
            self.guest.qmp.execute("input-send-event", events=[
                {"type": "key", "data": {"down": down, "key": {"type": "qcode", "data": key}}}
                for down, keys in ((True, chord), (False, chord[::-1])) for key in keys])

    def scancodes_wait(self):
        answer = self.guest.qmp.execute("human-monitor-command",
                                        **{"command-line": f"i /b {KEYBOARD_STATUS}"})
        return int(answer.split()[-1], 16) & OUTPUT_FULL

    def screen(self):
        self.guest.qmp.execute("pmemsave", val=VGA_TEXT, size=2 * ROWS * COLUMNS,
                               filename=str(self.dump))
        text = self.dump.read_bytes()[::2].decode("cp437")
        return [text[row * COLUMNS:][:COLUMNS].rstrip() for row in range(ROWS)]

    def expect(self, text):
        """The serial line says when it has been printed, and the screen must then show it."""
        seen = self.guest.expect(text.replace("\n", "\r\n").encode()).decode()
        while text.strip() not in "\n".join(screen := self.screen()):
            assert self.guest.running, "\n".join(screen)
            self.guest.step(0.01)
        return seen

    def status(self):
        return self.guest.finish().status
