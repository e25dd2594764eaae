from pathlib import Path

import pytest

from stresssim import InputError
from stresssim.inputs.scenarios.yaml_reader import MAX_BYTES, read_yaml


@pytest.fixture
def read(write):
    return lambda content: read_yaml(Path(write("f.yaml", content)))


@pytest.mark.parametrize("text", ["10:50", "-50:50", "NO", "ON", "060", "1e2", "2024-02-29"])
def test_scalars_stay_as_typed(read, text):
    assert read(f"key: {text}").data == {"key": text}


def test_null_is_none_unless_quoted(read):
    assert read("a:\nb: null\nc: 'null'").data == {"a": None, "b": None, "c": "null"}


def test_anchors_and_merges(read):
    document = read("""
        a: &a {x: 1, y: 1}
        b: &b {y: 2, z: 2}
        c: {x: 3, <<: [*a, *b]}
    """)
    assert document.data["c"] == {"x": "3", "y": "1", "z": "2"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_windows_line_ends(read, encoding):
    document = read("name: Café £\r\nsize: 60\r\n".encode(encoding))
    assert document.data == {"name": "Café £", "size": "60"}
    assert bool(document.file.warnings) == (encoding == "cp1252")


def test_places(read):
    document = read("a: 1\nShock:\n  - type: x\n    size: 2\n")
    assert document.place("shock", 0, "size") == "f.yaml, line 4 (shock.size)"


LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)
)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("size: 1\nname: x\nsize: 2", "line 3: The key 'size' is given twice, on lines 1 and 3"),
        ("size: 1\nSize: 2", "given twice"),
        ("when: 2024-02-30", "line 1: There is no such date"),
        ("shock:\n\ttype: credit", "line 2: This line is indented with a tab"),
        ("", "The file is empty"),
        ("# only a comment", "The file is empty"),
        ("- a\n- b", "does not hold `key: value` pairs"),
        ("a: [1, 2", "not valid YAML"),
        ("a: 1\nb: x\x07", "line 2: There is a control character"),
        ("a: 1\n---\nb: 2", "line 3: A second YAML document"),
        ("a: !!python/object/apply:os.getcwd []", "is not supported"),
        ("a: &a [*a]", "no complete anchor"),
        ("[a]: 1", "not a name"),
        ("rating: {NULL: NR}", 'in quotes, as in "NULL"'),
        ("<<: 1", "only merge mappings"),
        (b"\x89PNG\x00\x81", "not text"),
        pytest.param(LAUGHS, "With aliases expanded", id="aliases"),
        pytest.param("a: " + "[" * 40 + "]" * 40, "nesting is deeper", id="nesting"),
        pytest.param("a: " + "[" * 50_000, "nesting", id="endless nesting"),
        pytest.param("#" * (MAX_BYTES + 1), "larger than the limit of 1 MB", id="size"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, content, expected):
    with pytest.raises(InputError, match=f"^f.yaml.*{expected}"):
        read(content)


def test_a_folder_and_a_missing_file(write):
    write("scenario.yaml", "a: 1")
    with pytest.raises(InputError, match="This is a folder"):
        read_yaml(Path())
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'scenario\.yaml'"):
        read_yaml(Path("scenaro.yaml"))


def test_a_cached_parse_shares_no_data_and_never_hides_an_edit(write):
    path = Path(write("a.yaml", "a: [1]"))
    read_yaml(path).data["a"].append("2")
    assert read_yaml(path).data == {"a": ["1"]}
    write("a.yaml", "a: [3]")
    assert read_yaml(path).data == {"a": ["3"]}
