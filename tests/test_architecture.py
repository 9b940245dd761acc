import ast

from vitalcurves.storage.locations import PACKAGE

LAYERS = [
    {"cli"},
    {"book"},
    {"api"},
    {"page"},
    {"plots"},
    {"sources"},
    {"curves", "smallarea", "marriage"},
]


def depth(part):
    return next((place for place, layer in enumerate(LAYERS) if part in layer), len(LAYERS))


def outside_plot_methods(node):
    """A result's `plot` may import `plots`. That is the only upward call."""
    if not (isinstance(node, ast.FunctionDef) and node.name == "plot"):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from outside_plot_methods(child)


def test_imports_run_one_way():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__main__.py"}:
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in outside_plot_methods(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("vitalcurves."):
                other = node.module.split(".")[1]
                assert other == own or depth(other) > depth(own) or depth(other) == len(LAYERS), (
                    path,
                    other,
                )
