"""Imports point down the layers only."""

import ast

from tests.conftest import CHECKOUT

LAYERS = [
    {"__init__", "__main__", "cli", "web"},
    {"archive", "standalone", "model"},
    {"remote", "upkeep"},
    {"ingest", "export", "metadata", "curation"},
    {"query"},
    {"resolve"},
    {"history"},
    {"store"},
    {"formats"},
    {"identifiers", "times", "findings", "errors", "limits", "geography", "records", "shipped", "examples"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def test_no_module_imports_from_a_layer_above_it():
    upward = []
    for path in (CHECKOUT / "registry").rglob("*.py"):
        own = path.relative_to(CHECKOUT / "registry").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "registry":
                parts = node.module.split(".")[1:2] or [each.name for each in node.names if each.name in DEPTH]
                upward += [(str(path), part) for part in parts if DEPTH[part] < DEPTH[own]]
    assert upward == []
