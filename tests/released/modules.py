"""Listing every module of a release, with its functions and classes."""

import ast


def record(source):
    found = {}
    for root in (source / "edge", source / "export", source / "trainer"):
        for path in sorted(root.rglob("*.py")):
            module = ".".join(path.relative_to(root).with_suffix("").parts)
            definitions = [
                node.name
                for node in ast.parse(path.read_text()).body
                if isinstance(node, ast.FunctionDef | ast.ClassDef)
            ]
            if path.stem != "__main__":
                names = [name for name in definitions if not name.startswith("_")]
                found[module.removesuffix(".__init__")] = names
    return found
