"""Plain arithmetic in a MATLAB file, such as `100/3` or `12.66^2/baseMVA`."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

LONGEST = 200
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPERATIONS: dict[Any, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def calculate(text: str, names: Mapping[str, str]) -> str:
    """The value as text, or the text itself if it is a number already, or no plain arithmetic."""
    # MATLAB takes a^b^c from the left, and Python from the right.
    if re.fullmatch(rf"[-+]?{_NUMBER}|.*\^[^*/+]*\^.*", text) or len(text) > LONGEST:
        return text

    def number(found: re.Match[str]) -> str:
        return f"({float({'pi': str(math.pi), **names}.get(found[0], found[0]))!r})"

    try:
        plain = re.sub(rf"\b(?!sqrt\b)[A-Za-z][\w.]*|{_NUMBER}", number, text)
        return repr(_value(ast.parse(plain.replace("^", "**").strip(), mode="eval").body))
    except (ValueError, SyntaxError, KeyError, ArithmeticError):
        return text


def _value(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=float(value)):
            return value
        case ast.UnaryOp():
            return _OPERATIONS[type(node.op)](_value(node.operand))
        case ast.BinOp():
            return _OPERATIONS[type(node.op)](_value(node.left), _value(node.right))
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument]):
            return math.sqrt(_value(argument))
    raise ValueError("no plain arithmetic")
