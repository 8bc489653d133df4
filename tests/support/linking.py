"""A link wired to a reader through a port whose speed the test sets."""

from array import array

from ambeat.link.reader import Reader
from ambeat_core.link.link import Link


class Port:
    def __init__(self):
        self.bytes_per_write = 10_000
        self.sent = bytearray()
        self.typed = bytearray()

    def read(self, buffer):
        count = min(len(buffer), len(self.typed))
        buffer[:count] = self.typed[:count]
        del self.typed[:count]
        return count

    def write(self, buffer, start, end):
        count = min(end - start, self.bytes_per_write)
        self.sent += buffer[start : start + count]
        return count

    def take(self):
        data, self.sent = bytes(self.sent), bytearray()
        return data


class Wire:
    def __init__(self, names=("II",), rate_hz=250):
        self.port = Port()
        self.link = Link(self.port, rate_hz, names)
        self.reader = Reader()
        self.leads = len(names)

    def play(self, values):
        self.link.samples(array("i", values), len(values) // self.leads)

    def drain(self):
        """Return the bytes that the link still has to send."""
        self.link.flush()
        for _ in range(20):
            self.link.poll(0)
        return self.port.take()

    def heard(self, kind=object):
        return [found for found in self.reader.feed(self.drain()) if isinstance(found, kind)]
