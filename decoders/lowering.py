"""Modern typed Python rewritten as Python 3.4, which PulseView embeds on Windows.

Only the constructs that the core uses are rewritten. Any other newer one is refused, never passed through.
"""

import ast
from typing import Any

_TYPING_NAMES = {"Any", "Callable", "Final", "Iterable", "Iterator", "Literal", "NamedTuple", "Sequence", "TypeAlias"}
_MODULES_IN_34 = {
    "bisect",
    "collections",
    "difflib",
    "enum",
    "fractions",
    "importlib",
    "os",
    "re",
    "sigrokdecode",
    "sys",
}
_TOO_NEW = (
    ast.NamedExpr, ast.Match, ast.AsyncFunctionDef, ast.AsyncFor, ast.AsyncWith, ast.Await, ast.MatMult, ast.TryStar,
)  # fmt: skip


class LoweringError(Exception):
    pass


def lower(source: str, name: str) -> str:
    tree = _Lowerer(name).visit(ast.parse(source, name))
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id in _TYPING_NAMES:
            raise LoweringError(f"{name}, line {node.lineno}: {node.id} is used at run time")
        if hasattr(node, "body") and node.body == [] and not isinstance(node, ast.Module):
            node.body = [ast.Pass()]
    return ast.unparse(ast.fix_missing_locations(tree)) + "\n"


def _call(function: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.parse(function, mode="eval").body, list(arguments), [])


class _Lowerer(ast.NodeTransformer):
    def __init__(self, name: str) -> None:
        self.name = name

    def refuse(self, node: ast.AST, what: str) -> LoweringError:
        return LoweringError(
            f"{self.name}, line {getattr(node, 'lineno', '?')}: {what} cannot be lowered to Python 3.4"
        )

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, _TOO_NEW) or getattr(node, "type_params", None) or type(node).__name__ == "TypeAlias":
            raise self.refuse(node, type(node).__name__)
        return super().generic_visit(node)

    def visit_Import(self, node: ast.Import) -> ast.AST:
        if unknown := {alias.name for alias in node.names} - _MODULES_IN_34:
            raise self.refuse(node, f"importing {min(unknown)}")
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        names = {alias.name for alias in node.names}
        if node.module in ("typing", "collections.abc") and names <= _TYPING_NAMES:
            return ast.ImportFrom("collections", [ast.alias("namedtuple")], 0) if "NamedTuple" in names else None
        if node.module == "__future__":
            return None
        if not node.level and node.module not in _MODULES_IN_34:
            raise self.refuse(node, f"importing {', '.join(sorted(names))} from {node.module}")
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arguments(self, node: ast.arguments) -> ast.AST:
        if node.posonlyargs:
            raise self.refuse(node.posonlyargs[0], "a positional-only argument")
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if node.value is None:
            return None
        value = ast.Name("object") if ast.unparse(node.annotation) == "TypeAlias" else self.visit(node.value)
        return ast.copy_location(ast.Assign([node.target], value), node)

    def visit_ClassDef(self, node: ast.ClassDef) -> Any:
        if not any(isinstance(base, ast.Name) and base.id == "NamedTuple" for base in node.bases):
            return self.generic_visit(node)
        fields = [statement for statement in node.body if isinstance(statement, ast.AnnAssign)]
        names = ast.Constant(" ".join(ast.unparse(field.target) for field in fields))
        defaults = ast.Tuple([self.visit(field.value) for field in fields if field.value], ast.Load())
        node.bases = [_call("namedtuple", ast.Constant(node.name), names)]
        node.body = [*(s for s in node.body if s not in fields), *ast.parse("__slots__ = ()").body]
        set_defaults = ast.parse(f"{node.name}.__new__.__defaults__ = {ast.unparse(defaults)}").body
        return [self.generic_visit(node), *set_defaults]

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        template = ""
        values = []
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                values.append(self.visit(part.value))
                conversion = "" if part.conversion < 0 else "!" + chr(part.conversion)
                values += [self.visit(part.format_spec)] if part.format_spec else []
                template += "{" + conversion + (":{}" if part.format_spec else "") + "}"
            else:
                template += str(ast.literal_eval(part)).replace("{", "{{").replace("}", "}}")
        if not values:
            return ast.Constant(template.format())
        return ast.Call(ast.Attribute(ast.Constant(template), "format", ast.Load()), values, [])

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if any(isinstance(a, ast.Starred) for a in node.args[:-1]) or any(k.arg is None for k in node.keywords[:-1]):
            raise self.refuse(node, "unpacking before the last argument")
        return self.generic_visit(node)

    def visit_Dict(self, node: ast.Dict) -> ast.AST:
        if None in node.keys:
            raise self.refuse(node, "** in a dict")
        return self.generic_visit(node)

    def visit_Set(self, node: ast.Set) -> ast.AST:
        return self._without_stars(node, "set")

    def visit_List(self, node: ast.List) -> ast.AST:
        return self._without_stars(node, "list")

    def visit_Tuple(self, node: ast.Tuple) -> ast.AST:
        return self._without_stars(node, "tuple")

    def _without_stars(self, node: ast.Set | ast.List | ast.Tuple, kind: str) -> ast.AST:
        """[a, *b] becomes [a] + list(b)."""
        self.generic_visit(node)
        if isinstance(getattr(node, "ctx", None), ast.Store) or not any(isinstance(e, ast.Starred) for e in node.elts):
            return node
        parts = [_call("list", e.value) if isinstance(e, ast.Starred) else ast.List([e], ast.Load()) for e in node.elts]
        total: ast.expr = parts[0]
        for part in parts[1:]:
            total = ast.BinOp(total, ast.Add(), part)
        return total if kind == "list" else _call(kind, total)
