"""Translates viper kernels into LLVM's language, with viper's meaning: signed words that wrap."""

import ast
from collections.abc import Callable
from typing import Any

from llvmlite import ir

WORD = ir.IntType(32)
_BIT = ir.IntType(1)
_ITEMS = {"ptr8": ir.IntType(8), "ptr16": ir.IntType(16), "ptr32": WORD}
_ARITHMETIC = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "shl", ast.RShift: "ashr",
    ast.BitAnd: "and_", ast.BitOr: "or_", ast.BitXor: "xor",
}  # fmt: skip
_RELATIONS = {
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
}  # fmt: skip

# Places in the table of functions that MicroPython gives to all native code in .mpy version 6.3.
_NONE, _UNBOX, _BOX, _CHECK_ARGUMENTS, _FLOOR_DIVIDE, _MODULO = 0, 3, 4, 44, 46, 47
_AS_INT, _AS_POINTER = 2, 4
_CONTEXT, _OBJECTS = 1, 3  # words into a function object, and into its module's context
_UNROLLED_TURNS = range(8, 33)  # Thumb's loads reach 32 items beyond a register

Kernels = dict[str, ast.FunctionDef]


class Unsupported(Exception):
    """A kernel uses more of viper than integers, pointer arguments, loops and other kernels."""


def lowered(name: str, kernels: Kernels, table_index: int) -> str:
    """Return a module whose first function MicroPython can call in place of the kernel `name`.

    `table_index` is the place of the table of functions among the .mpy file's objects.
    """
    module = ir.Module()
    entry = ir.Function(module, ir.FunctionType(WORD, [WORD] * 4), "entry")
    function, count, keywords, arguments = entry.args
    code = ir.IRBuilder(entry.append_basic_block())
    table = function
    for index in (_CONTEXT, _OBJECTS, table_index):
        table = _word_at(code, table, WORD(index))
    kinds = _kinds(kernels[name])
    with code.if_then(
        code.icmp_signed("!=", code.or_(count, code.neg(keywords)), WORD(len(kinds)))
    ):
        _runtime(code, table, _CHECK_ARGUMENTS, count, keywords, WORD(len(kinds) * 0x2_0002))
    values = _unboxed(code, table, arguments, kinds)
    result = code.call(_Body.function(name, kernels, module), [table, *values])
    if kernels[name].returns:
        with code.if_then(code.icmp_unsigned("<", result, WORD(1 << 30))):
            code.ret(code.or_(code.shl(result, WORD(1)), WORD(1)))
        code.ret(_runtime(code, table, _BOX, result, WORD(_AS_INT)))
    else:
        code.ret(_word_at(code, table, WORD(_NONE)))
    return str(module)


def _kinds(kernel: ast.FunctionDef) -> list[str]:
    kinds = [ast.unparse(a.annotation) if a.annotation else "object" for a in kernel.args.args]
    returns = ast.unparse(kernel.returns) if kernel.returns else "int"
    if {*kinds} - {"int", *_ITEMS} or returns != "int" or not 0 < len(kinds) < 32:
        raise Unsupported(f"the signature of {kernel.name}")
    return kinds


def _word_at(code: Any, address: Any, index: Any) -> Any:
    return code.load(code.gep(code.inttoptr(address, WORD.as_pointer()), [index]))


def _runtime(code: Any, table: Any, index: int, *values: Any) -> Any:
    signature = ir.FunctionType(WORD, [WORD] * len(values)).as_pointer()
    return code.call(code.inttoptr(_word_at(code, table, WORD(index)), signature), values)


def _unboxed(code: Any, table: Any, arguments: Any, kinds: list[str]) -> list[Any]:
    """Convert the objects in a loop, which takes less room than a call for each."""
    with code.goto_entry_block():  # elsewhere it would cost two registers
        slots = code.alloca(WORD, len(kinds))
    pointers = WORD(sum(1 << i for i, kind in enumerate(kinds) if kind != "int"))
    before, loop, done = code.block, code.append_basic_block(), code.append_basic_block()
    code.branch(loop)
    code.position_at_end(loop)
    index = code.phi(WORD)
    boxed, slot = _word_at(code, arguments, index), code.gep(slots, [index])
    code.store(code.ashr(boxed, WORD(1)), slot)  # right for a small integer, which is odd
    with code.if_then(code.not_(code.trunc(boxed, _BIT))):
        is_pointer = code.trunc(code.lshr(pointers, index), _BIT)
        kind = code.select(is_pointer, WORD(_AS_POINTER), WORD(_AS_INT))
        code.store(_runtime(code, table, _UNBOX, boxed, kind), slot)
    following = code.add(index, WORD(1))
    index.add_incoming(WORD(0), before)
    index.add_incoming(following, code.block)
    code.cbranch(code.icmp_signed("<", following, WORD(len(kinds))), loop, done)
    code.position_at_end(done)
    return [code.load(code.gep(slots, [WORD(i)])) for i in range(len(kinds))]


def _is_one_sum(body: list[ast.stmt]) -> bool:
    match body:
        case [ast.AugAssign(ast.Name())]:
            return True
    return False


def _unrolled(module: Any) -> Any:
    """Return a loop's request to be written out in full. LLVM wants it to name itself first."""
    wish = module.add_metadata(["llvm.loop.unroll.full"])
    request = ir.MDValue(module, [], str(len(module.metadata)))
    request.operands = (request, wish)
    return request


class _Body:
    """One kernel, as a function of the table and then its own arguments."""

    @classmethod
    def function(cls, name: str, kernels: Kernels, module: Any) -> Any:
        if name not in module.globals:
            signature = ir.FunctionType(WORD, [WORD] * (1 + len(_kinds(kernels[name]))))
            cls(kernels[name], kernels, ir.Function(module, signature, name))
        return module.globals[name]

    def __init__(self, kernel: ast.FunctionDef, kernels: Kernels, function: Any) -> None:
        function.linkage = "internal"
        self._kernels = kernels
        self._code: Any = ir.IRBuilder(function.append_basic_block())
        self._table, *values = function.args
        self._loops: list[tuple[Any, Any]] = []  # where `continue` and `break` lead
        names = [argument.arg for argument in kernel.args.args]
        self._pointers = {
            name: self._code.inttoptr(value, _ITEMS[kind].as_pointer())
            for name, kind, value in zip(names, _kinds(kernel), values, strict=True)
            if kind != "int"
        }
        nodes = (node for node in ast.walk(kernel) if isinstance(node, ast.Name))
        stored = [node.id for node in nodes if isinstance(node.ctx, ast.Store)]
        if self._pointers.keys() & stored:
            raise Unsupported("assigning to a pointer")
        self._variables = {name: self._code.alloca(WORD) for name in dict.fromkeys(names + stored)}
        for name, value in zip(names, values, strict=True):
            self._code.store(value, self._variables[name])
        self._run(kernel.body)
        self._code.ret(WORD(0))

    def _run(self, statements: list[ast.stmt]) -> None:
        code = self._code
        for statement in statements:
            match statement:
                case ast.Pass() | ast.Expr(ast.Constant()):
                    pass
                case ast.Expr(call):
                    self._call(call)
                case ast.Assign(targets, value):
                    result = self._value(value)
                    for target in targets:
                        self._store(target, result)
                case ast.AugAssign(target, operator, value):
                    self._store(target, self._value(ast.BinOp(target, operator, value)))
                case ast.If(test, body, otherwise):
                    with code.if_else(self._truth(test)) as branches:
                        for branch, block in zip(branches, (body, otherwise), strict=True):
                            with branch:
                                self._run(block)
                case ast.While(test, body, []):
                    self._loop(lambda test=test: self._truth(test), lambda: None, body)
                case ast.For(target, ast.Call(ast.Name("range"), [*first, stop]), body, []) if (
                    len(first) < 2
                ):
                    self._count(target, self._value(first[0]) if first else WORD(0), stop, body)
                case ast.Continue() | ast.Break():
                    code.branch(self._loops[-1][isinstance(statement, ast.Break)])
                    code.position_at_end(code.append_basic_block())
                case ast.Return(value):
                    code.ret(self._value(value) if value else WORD(0))
                    code.position_at_end(code.append_basic_block())
                case _:
                    raise Unsupported(ast.unparse(statement))

    def _count(self, target: ast.expr, first: Any, stop: ast.expr, body: list[ast.stmt]) -> None:
        code, end = self._code, self._value(stop)
        with code.goto_entry_block():
            counter = code.alloca(WORD)
        code.store(first, counter)

        def advance() -> None:
            self._store(target, code.load(counter))
            code.store(code.add(code.load(counter), WORD(1), flags=["nsw"]), counter)

        back = self._loop(lambda: code.icmp_signed("<", code.load(counter), end), advance, body)
        # Counting would cost such a loop as much as its work.
        is_fixed = isinstance(first, ir.Constant) and isinstance(end, ir.Constant)
        if is_fixed and end.constant - first.constant in _UNROLLED_TURNS and _is_one_sum(body):
            back.set_metadata("llvm.loop", _unrolled(code.module))

    def _loop(
        self, goes_on: Callable[[], Any], begin: Callable[[], None], body: list[ast.stmt]
    ) -> Any:
        """Return the branch that leads back to the top."""
        code = self._code
        top, inside, done = (code.append_basic_block() for _ in range(3))
        code.branch(top)
        code.position_at_end(top)
        code.cbranch(goes_on(), inside, done)
        code.position_at_end(inside)
        begin()
        self._loops.append((top, done))
        self._run(body)
        self._loops.pop()
        back = code.branch(top)
        code.position_at_end(done)
        return back

    def _place(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if name in self._variables:
                return self._variables[name]
            case ast.Subscript(ast.Name(name), index) if name in self._pointers:
                return self._code.gep(self._pointers[name], [self._value(index)])
        raise Unsupported(ast.unparse(node))

    def _store(self, target: ast.expr, value: Any) -> None:
        place = self._place(target)
        self._code.store(self._code.trunc(value, place.type.pointee), place)

    def _value(self, node: ast.expr) -> Any:
        code = self._code
        match node:
            case ast.Constant(int(number)):
                return WORD(int(number))
            case ast.UnaryOp(ast.USub(), operand):
                return code.neg(self._value(operand))
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod() as operator, right):
                return self._divided(left, right, isinstance(operator, ast.Mod))
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                operation = getattr(code, _ARITHMETIC[type(operator)])
                return operation(self._value(left), self._value(right))
            case ast.Call(ast.Name("int"), [ast.Call() as call], []):
                return self._call(call)
            case ast.Call(ast.Name("int"), [imported_constant], []):
                return self._value(imported_constant)
            case ast.IfExp(test, body, otherwise):
                return self._either(test, lambda: self._value(body), lambda: self._value(otherwise))
            case ast.Compare():
                return code.zext(self._truth(node), WORD)
        return code.zext(code.load(self._place(node)), WORD)

    def _call(self, node: ast.expr) -> Any:
        match node:
            case ast.Call(ast.Name(name), values, []) if name in self._kernels:
                callee = self.function(name, self._kernels, self._code.module)
                return self._code.call(callee, [self._table, *map(self._value, values)])
        raise Unsupported(ast.unparse(node))

    def _divided(self, left: ast.expr, right: ast.expr, remainder: bool) -> Any:
        code, top, bottom = self._code, self._value(left), self._value(right)
        match right:
            case ast.Constant(int(number)) if number > 0 and number.bit_count() == 1:
                if remainder:
                    return code.and_(top, WORD(number - 1))
                return code.ashr(top, WORD(number.bit_length() - 1))
        return _runtime(code, self._table, _MODULO if remainder else _FLOOR_DIVIDE, top, bottom)

    def _truth(self, node: ast.expr) -> Any:
        match node:
            case ast.Compare(left, [relation], [right]) if type(relation) in _RELATIONS:
                sign = _RELATIONS[type(relation)]
                return self._code.icmp_signed(sign, self._value(left), self._value(right))
            case ast.Compare():
                raise Unsupported(ast.unparse(node))
            case ast.UnaryOp(ast.Not(), operand):
                return self._code.not_(self._truth(operand))
            case ast.BoolOp(operator, [first, *others]):
                rest = ast.BoolOp(operator, others) if len(others) > 1 else others[0]
                if isinstance(operator, ast.And):
                    return self._either(first, lambda: self._truth(rest), lambda: _BIT(0))
                return self._either(first, lambda: _BIT(1), lambda: self._truth(rest))
        return self._code.icmp_signed("!=", self._value(node), WORD(0))

    def _either(self, test: ast.expr, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        """Work out only the side that the test picks: the other may load from out of bounds."""
        code, results = self._code, []
        with code.if_else(self._truth(test)) as branches:
            for branch, work in zip(branches, (then, otherwise), strict=True):
                with branch:
                    results.append((work(), code.block))
        chosen = code.phi(results[0][0].type)
        for value, block in results:
            chosen.add_incoming(value, block)
        return chosen
