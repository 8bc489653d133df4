"""A simulated card or flash chip, as source for scripts that run on real MicroPython."""

# The script sets `system` to a file system of `vfs`. `before_write(at, buffer)` sees each write.
BLOCK_DEVICE = """
import vfs

class Card:
    def __init__(self, data):
        self.data, self.present, self.before_write = data, True, None
        self.size = 512 if system is vfs.VfsFat else 4096
    def readblocks(self, number, buffer, offset=0):
        if not self.present:
            return -5
        at = number * self.size + offset
        buffer[:] = self.data[at : at + len(buffer)]
    def writeblocks(self, number, buffer, offset=0):
        if not self.present:
            return -5
        at = number * self.size + offset
        if self.before_write:
            self.before_write(at, buffer)
        self.data[at : at + len(buffer)] = buffer
    def ioctl(self, operation, number):
        if operation == 6:
            return self.writeblocks(number, b"\\xff" * self.size) or 0
        return {4: len(self.data) // self.size, 5: self.size}.get(operation, 0)
"""
