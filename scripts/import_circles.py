"""Fails if the Rust files of a crate, or the shaders, import each other in a circle.

An import counts as one of the file that defines the item, whatever re-exports it on the way.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VISIBILITY = r"(?:pub(?:\([a-z ]+\))? )?"
USE = re.compile(rf"^ *({VISIBILITY})use ([^;]+);", re.MULTILINE)

Names = tuple[str, ...]


def flatten(tree: str) -> Iterator[Names]:
    """The paths of a `use` tree."""
    stack: list[Names] = [()]
    path: Names = ()
    for token in [*re.findall(r"\w+(?: as \w+)?|[{},*]", tree), ","]:
        if token == "{":
            stack.append(stack[-1] + path)
        elif token in ",}":
            if path:
                yield stack[-1] + path
            if token == "}":
                stack.pop()
        else:
            path += (token,)
            continue
        path = ()


@dataclass(eq=False)
class Module:
    """One Rust file."""

    file: Path
    parent: "Module | None" = None
    children: dict[str, "Module"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        text = self.file.read_text(encoding="utf-8").split("#[cfg(test)]\nmod tests")[0]
        text = re.sub(r'"(?:[^"\\]|\\.)*"|\'"\'|//.*', "", text)
        self.uses = [(bool(public), path) for public, tree in USE.findall(text) for path in flatten(tree)]
        self.code = USE.sub("", text)
        for name in re.findall(rf"^{VISIBILITY}mod (\w+);", text, re.MULTILINE):
            file = self.file.with_name(f"{name}.rs")
            self.children[name] = Module(file if file.exists() else file.with_name(name) / "mod.rs", self)

    def all(self) -> Iterator["Module"]:
        yield self
        for child in self.children.values():
            yield from child.all()

    def find(self, path: Names, *, is_first: bool = True) -> "Module | None":
        """The file that defines what a path names, unless that is in another crate."""
        if not path:
            return self
        name, rest = path[0].split(" as ")[0], path[1:]
        if name == "crate":
            return self.parent.find(path) if self.parent else self.find(rest, is_first=False)
        module = {"self": self, "super": self.parent, **self.children}.get(name)
        if module and (rest or not any(used[-1] == name and len(used) > 1 for _, used in self.uses)):
            return module.find(rest, is_first=False)
        for _, used in self.uses:
            if used[-1].split(" as ")[-1] == name and len(used) > 1:
                return self.find(used + rest)
        return None if is_first else self

    def imports(self) -> set[Path]:
        words = set(re.findall(r"\w+", self.code))
        paths = [path for public, path in self.uses if not public or path[-1] in words]
        paths += [tuple(path.split("::")) for path in re.findall(r"(?<![:\w])[a-z_]+(?:::\w+)+", self.code)]
        found = [self.find(path) for path in paths]
        return {module.file for module in found if module and module is not self}


def graphs() -> Iterator[dict[Path, set[Path]]]:
    for root in [*ROOT.glob("crates/*/src/lib.rs"), *ROOT.glob("crates/*/src/bin/*/main.rs")]:
        yield {module.file: module.imports() for module in Module(root).all()}
    shaders = ROOT / "shaders"
    pattern = re.compile(r"^import package::(\w+)::(\w+)", re.MULTILINE)
    yield {
        file: {shaders / folder / f"{name}.wgsl" for folder, name in pattern.findall(file.read_text("utf-8"))}
        for file in shaders.glob("*/*.wgsl")
    }


def circles(graph: dict[Path, set[Path]]) -> Iterator[list[Path]]:
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            circle: list[Path] = error.args[1][::-1]
            graph[circle[0]].discard(circle[1])
            yield circle


def main() -> int:
    found = [circle for graph in graphs() for circle in circles(graph)]
    for circle in found:
        print(" imports ".join(str(file.relative_to(ROOT)) for file in circle), file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
