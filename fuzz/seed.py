"""Fills fuzz/corpus/ from the test fixtures and the samples."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "crates/io/tests/fixtures"


def add(target: str, name: str, content: bytes) -> None:
    folder = ROOT / "fuzz/corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)


def main() -> None:
    for path in [*FIXTURES.rglob("*.*"), *(ROOT / "data").glob("*.mps")]:
        content = path.read_bytes()
        if path.suffix in (".csv", ".txt"):
            add("table", path.name, b"\0" + content)
        elif path.suffix in (".mat", ".mps", ".lp", ".mtx"):
            add(path.suffix[1:].replace("mtx", "market"), path.name, content)
    add("table", "triplets", b"\3user,item,rating\nann,7,4.5\nbo,7,3\nbo,9,NA\n")
    add("libsvm", "samples", b"-1 3:0.5 17:2 # note\n+1 qid:4 1:1e-3\n")


if __name__ == "__main__":
    main()
