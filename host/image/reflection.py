"""Refuses code that reaches a name in a way that the rewriting cannot follow.

Private attributes and all globals may be renamed or dropped, unless some string spells them out
whole. Public attributes of objects always keep their names.
"""

import ast
import re
from collections.abc import Iterator

from ..common.errors import AmbeatError
from .merge import Trees

_BY_NAME = ("getattr", "setattr", "hasattr", "delattr")
_ALL_NAMES = ("dir", "eval", "exec", "globals", "locals", "vars")
_REMEDY = "the image renames private and global names, so write each one out, as in a table"


def refuse_computed_names(trees: Trees) -> None:
    """Raise AmbeatError, with module and line, at the first use of a name that may change."""
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    names = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    names |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    private = {name for name in names if re.match(r"_[a-z]", name)}
    for module, tree in trees.items():
        for node in (*_unsafe_lookups(tree, trees), *_starts_of_names(tree, private)):
            raise AmbeatError(
                f"{module}, line {node.lineno}: `{ast.unparse(node)}` may reach a name "
                f"that is made at run time; {_REMEDY}"
            )


def _unsafe_lookups(tree: ast.Module, trees: Trees) -> Iterator[ast.expr]:
    modules = {
        alias.asname or alias.name
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if f"{node.module}.{alias.name}" in trees
    }
    for scope in _scopes(tree):
        for node in ast.walk(scope):
            match node:
                case ast.Attribute(_, "__dict__"):
                    yield node
                case ast.Call(ast.Name(function)) if function in _ALL_NAMES:
                    yield node
                case ast.Call(ast.Name(function), [owner, name, *_]) if function in _BY_NAME:
                    if ast.unparse(owner) in modules or not _is_safe(name, scope):
                        yield node


def _scopes(owner: ast.Module | ast.ClassDef) -> Iterator[ast.stmt]:
    """Yield each function and method, and each statement outside them."""
    for node in owner.body:
        if isinstance(node, ast.ClassDef):
            yield from _scopes(node)
        else:
            yield node


def _is_safe(name: ast.expr, scope: ast.stmt, seen: tuple[str, ...] = ()) -> bool:
    """Say whether a name is passed on whole, or else is sure to be a public one."""
    match name:
        case ast.Constant() | ast.Attribute():
            return True
        case ast.Subscript(_, index):
            return not isinstance(index, ast.Slice)
        case ast.IfExp(_, first, second):
            return _is_safe(first, scope, seen) and _is_safe(second, scope, seen)
        case ast.Name(variable):
            values = () if variable in seen else _assigned(variable, scope)
            return all(_is_safe(value, scope, (*seen, variable)) for value in values)
    return _starts_public(name)


def _assigned(variable: str, scope: ast.stmt) -> Iterator[ast.expr]:
    for node in ast.walk(scope):
        match node:
            case ast.Assign(targets, value) if variable in map(ast.unparse, targets):
                yield value
            case ast.AugAssign(ast.Name(target) as left, operator, value) if target == variable:
                yield ast.BinOp(left, operator, value)


def _starts_public(text: ast.expr) -> bool:
    match text:
        case ast.Constant(str(literal)):
            return literal[:1].isalpha()
        case ast.BinOp(first, ast.Add() | ast.Mod()) | ast.JoinedStr([first, *_]):
            return _starts_public(first)
        case ast.Call(ast.Attribute(template, "format")):
            return _starts_public(template)
    return False


def _starts_of_names(tree: ast.Module, private: set[str]) -> Iterator[ast.expr]:
    """Yield strings such as "_on_", from which a private name could be built elsewhere."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            start = re.fullmatch(r"(_[a-z]\w*)([{%].*)?", node.value)
            is_part = start and any(name.startswith(start[1]) for name in private)
            if is_part and node.value not in private:
                yield node
