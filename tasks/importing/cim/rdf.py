"""Streams one RDF/XML file as flat objects. It holds only one chunk of XML at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

from schemas.problems import InputError, Problem
from tasks.support import size_limits as limits

MOST_FILE_BYTES = 5_000_000_000
MOST_OBJECT_BYTES = 10_000_000
MOST_DEPTH = 20
_CHUNK_BYTES = 1 << 16
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_ID, _ABOUT, _RESOURCE = f"{_RDF}ID", f"{_RDF}about", f"{_RDF}resource"
_CUT_OFF = [
    expat.errors.codes[each]
    for each in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
]


# What one file says of one object: its class, its identifier, and its attributes. A reference or an
# enumerated value is its last part.
Statement = tuple[str, str, dict[str, str]]


class _ShortNames(dict[str, str]):
    """Names without namespace and class, as these differ between versions of CIM and vendors."""

    def __missing__(self, tag: str) -> str:
        self[tag] = tag.rpartition("}")[2].rpartition(".")[2]
        return self[tag]


def _key(reference: str) -> str:
    """The bare identifier in a reference. Programs write it as _x, #_x, x and urn:uuid:x."""
    if reference.startswith("#_"):
        return reference[2:]
    return reference.rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")


def statements(path: Path, name: str, unwanted: tuple[str, ...]) -> Iterator[Statement]:
    """The objects of a file, or none if it is XML but no RDF.

    Those whose class starts with one of the `unwanted` come without their attributes.
    """
    limits.require(name, path.stat().st_size, MOST_FILE_BYTES, "bytes")
    short = _ShortNames()
    for elements in _objects(path, name):
        for element in elements:
            if (kind := short[element.tag]).startswith(unwanted):
                yield kind, "", {}
                continue
            values = {}
            for cell in element:
                if (text := cell.text) and (text := text.strip()):
                    values[short[cell.tag]] = text
                elif target := cell.get(_RESOURCE):
                    values[short[cell.tag]] = _key(target)
            yield kind, _key(element.get(_ID) or element.get(_ABOUT, "")), values


def _objects(path: Path, name: str) -> Iterator[list[ElementTree.Element]]:
    """The root's children as they become whole. The tree is built in C, and emptied as it grows."""
    builder = ElementTree.TreeBuilder()
    document, parser = builder.start("document", {}), ElementTree.XMLParser(target=builder)
    prologue, unfinished_bytes = _entity_guard(name), 0
    try:
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                if not len(document):
                    prologue.Parse(chunk)
                parser.feed(chunk)
                root = document[0] if len(document) else document
                if root is not document and root.tag != f"{_RDF}RDF":
                    return
                whole = root[:-1]
                del root[:-1]
                unfinished_bytes = 0 if whole else unfinished_bytes + len(chunk)
                _require_small(name, root, unfinished_bytes)
                yield whole
        parser.close()
    except (ElementTree.ParseError, expat.ExpatError) as error:
        line = error.lineno if isinstance(error, expat.ExpatError) else error.position[0]
        message = f"is no valid XML: {expat.ErrorString(error.code)}. Export it again."
        if error.code in _CUT_OFF:
            message = "is cut off: it ends in the middle of its XML. Copy or export it again."
        raise InputError(Problem("unreadable_file", message, name, line)) from None
    except (LookupError, ValueError) as error:
        message = f"has an encoding that cannot be read ({error}). Export it as UTF-8."
        raise InputError(Problem("wrong_encoding", message, name)) from None
    yield list(document[0])


def _entity_guard(name: str) -> expat.XMLParserType:
    """A parser for the start of a file, which refuses it before any entity could be used."""

    def refuse(*_: object) -> NoReturn:
        message = (
            "has a document type declaration, which CIM does not need and which could draw in "
            "other files. Remove the <!DOCTYPE ...> at its start."
        )
        raise InputError(Problem("unreadable_file", message, name, guard.CurrentLineNumber))

    guard = expat.ParserCreate()
    guard.StartDoctypeDeclHandler = refuse
    return guard


def _require_small(name: str, root: ElementTree.Element, unfinished_bytes: int) -> None:
    advice = "No CIM export has that; export it again."
    limits.require(name, unfinished_bytes, MOST_OBJECT_BYTES, "bytes in one object", advice)
    depth = 1
    while len(root):
        root, depth = root[-1], depth + 1
    limits.require(name, depth, MOST_DEPTH, "levels of nested XML", advice)
