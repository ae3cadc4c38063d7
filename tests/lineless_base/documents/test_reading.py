import pytest

from lineless_base.documents.reading import parse_document
from lineless_base.errors import InputError

ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


def test_yaml_scalars_stay_as_typed():
    value = parse_document("007: [NO, 1e3, 1:30, 2024-01-02, 'null', null]\nnull:", "a.yaml").value
    assert value == {"007": ["NO", "1e3", "1:30", "2024-01-02", "null", None], "null": None}


def test_aliases_and_merges():
    value = parse_document("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\nc: *a", "a.yaml").value
    assert value == {"a": {"x": "1", "y": "2"}, "b": {"x": "1", "y": "3"}, "c": {"x": "1", "y": "2"}}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.yaml", "a: 1\nb: 2\na: 3", "line 3: the key 'a' appears twice"),
        ("a.json", '{"a": 1,\n"a": 3}', "line 2: the key 'a' appears twice"),
        ("a.json", '{"a": 1,\n"b" 3}', "line 2, column 5: not valid JSON"),
        ("a.json", "[" * 100_000, "nested more than"),
        ("a.json", "[" * 60 + "]" * 60, "nested more than"),
        ("a.json", '{"a": [1,\n]}', "line 2, column 1: .*no comma may stand before ]"),
        ("a.json", "// mine\n{}", "JSON has no comments"),
        ("a.json", "9" * 5000, "thousands of digits"),
        ("a.yaml", "[" * 1000, "nested more than"),
        ("a.yaml", ALIASES, "aliases repeat more than"),
        ("a.yaml", "a: &a [*a]", "no finished anchor"),
        ("a.yaml", "a: !!set {b}", "tag .* is not supported"),
        ("a.yaml", "a: 1\n---\nb: 2", "line 2: a second YAML document"),
        ("a.yaml", "a:\n\tb: 1", "line 2: .*not tabs"),
        ("a.yaml", "a:\xa01\nb: 1", "no-break spaces"),
        ("a.yaml", "[a]: 1", "a key must be a name"),
        ("a.yaml", "# nothing", "nothing but comments"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(name, content, cause):
    with pytest.raises(InputError, match=cause):
        parse_document(content, name)
