"""Boards behind pseudo-terminals, which keep to the clock as real ones do."""

import os
import select
import threading
import time

import pytest

pty = pytest.importorskip("pty")
tty = pytest.importorskip("tty")


class Cable(threading.Thread):
    """Within `with`, it calls `step` again and again. `port` is the PC's end."""

    def __init__(self):
        super().__init__(daemon=True)
        self.board, self.host = pty.openpty()
        tty.setraw(self.host)
        os.set_blocking(self.board, False)
        self.port, self.running = os.ttyname(self.host), True

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_error):
        self.stop()

    def run(self):
        while self.running:
            self.step()

    def send(self, data):
        """With nobody to read them, the bytes are lost."""
        try:
            return os.write(self.board, data)
        except BlockingIOError:
            return 0

    def stop(self):
        self.running = False
        self.join()

    def unplug(self):
        self.stop()
        os.close(self.board)


class Sketch(Cable):
    """Prints about 100 lines a second in m/s², with a count in x."""

    def __init__(self):
        super().__init__()
        self.sent = 0
        self.send(b"\xff\x00 booting\r\n")

    def step(self):
        self.send(f"{self.sent / 1000:.3f},0.25,9.81\r\n".encode())
        self.sent += 1
        time.sleep(0.01)


def counts_in(path):
    """Those of a `Sketch`, from its recording."""
    lines = path.read_text().splitlines()[1:] if path.exists() else []
    return [round(float(line.split(",")[1]) * 9806.65) for line in lines]


class PluggedNode(Cable):
    """A virtual board. Its time 0 is `began_s` by `time.time`."""

    def __init__(self, node):
        super().__init__()
        self.node, self.began_s = node, time.time() - node.time_s

    def step(self):
        if select.select([self.board], [], [], 0.002)[0]:
            self.node.uart_write(os.read(self.board, 4096))
        self.node.run_until(time.time() - self.began_s)
        self.send(self.node.uart_read())
