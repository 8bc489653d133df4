"""Just enough of the .mpy format, version 6.3, to find each function's code and replace viper's."""

_HEADER = b"M\x06"
_SUB_VERSION = 3
_FUNCTION_TABLE, _LAST_BARE, _STR, _BYTES, _TUPLE = 0, 4, 5, 6, 10  # kinds of object
_BYTECODE, _NATIVE, _VIPER, _ASSEMBLER = range(4)  # kinds of code
_HAS_CHILDREN = 4


class MpyFile:
    """A compiled module.

    `bytecode` and `kernels` give each function's code by its route: which child it is, at each
    depth below the module.
    """

    def __init__(self, content: bytes) -> None:
        if not content.startswith(_HEADER) or (content[2] and content[2] & 3 != _SUB_VERSION):
            raise ValueError("not of .mpy version 6.3")  # only native code has a sub-version
        self.bytecode: dict[tuple[int, ...], bytes] = {}
        self.kernels: dict[tuple[int, ...], bytes] = {}
        self._content, self._at = content, 4
        self._vipers: list[tuple[int, int]] = []  # from each one's header to the end of its code
        names, objects = self._number(), self._number()
        for _ in range(names):
            if not (size := self._number()) & 1:  # odd numbers are names that every board has
                self._at += size // 2 + 1
        self._objects = [self._object() for _ in range(objects)]
        self._code(())
        if self._at != len(content):
            raise ValueError("the .mpy file does not end with its code")

    @property
    def table_index(self) -> int:
        """The place of the native function table among the file's objects."""
        return self._objects.index(_FUNCTION_TABLE)

    def with_vipers(self, codes: list[bytes | None]) -> bytes:
        """Return the file with new code for each viper function in turn; None keeps the old."""
        content = bytearray(self._content)
        for (start, stop), code in reversed(list(zip(self._vipers, codes, strict=True))):
            if code:
                content[start:stop] = _encoded(len(code) << 3 | _VIPER) + code
        return bytes(content)

    def _number(self) -> int:
        number, byte = 0, 0x80
        while byte & 0x80:
            byte = self._content[self._at]
            self._at += 1
            number = number << 7 | byte & 0x7F
        return number

    def _object(self) -> int:
        kind = self._number()
        size = self._number() if kind > _LAST_BARE else 0
        if kind == _TUPLE:
            for _ in range(size):
                self._object()
        else:
            self._at += size + (kind in (_STR, _BYTES))
        return kind

    def _code(self, route: tuple[int, ...]) -> None:
        start, header = self._at, self._number()
        kind = header & 3
        self._at += header >> 3
        code = self._content[self._at - (header >> 3) : self._at]
        if kind == _BYTECODE:
            self.bytecode[route] = code
        elif kind == _VIPER:
            self.kernels[route] = code
            self._vipers.append((start, self._at))
        for _ in range({_NATIVE: 1, _VIPER: 1, _ASSEMBLER: 3}.get(kind, 0)):
            self._number()
        for child in range(self._number() if header & _HAS_CHILDREN else 0):
            self._code((*route, child))


def _encoded(number: int) -> bytes:
    digits = [number & 0x7F]
    while number := number >> 7:
        digits.insert(0, number & 0x7F | 0x80)
    return bytes(digits)
