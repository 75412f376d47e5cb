"""Writes docs/scenario.schema.json from the schema: `python -m tests.docs.json_schema`."""

import json
from types import NoneType, UnionType
from typing import Union, get_args, get_origin

from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.keys import section_of, traits_of
from microsim.scenario.schema.rules import Rules
from microsim.scenario.schema.schemes import NAME, SHARED, TOTAL, SchemeTable
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.varying import Varying
from tests.support import ROOT

PAGE = ROOT / "docs" / "scenario.schema.json"
_SIMPLE = {float: "number", int: "number", bool: "boolean", str: "string", NoneType: "string"}
_EXTENDS = {
    "description": "The scenario that this one changes: a bundled name, a path, or a list of them.",
    "type": ["string", "array"],
    "items": {"type": "string"},
}


def _types(annotation):
    """The JSON types that a value can be written as. It holds None if they are not simple."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (Dated, Varying):
        return {"object"} | _types(inner[0])
    if origin in (Union, UnionType):
        return set().union(*map(_types, inner))
    return {_SIMPLE.get(annotation)}


def _key(field):
    if section := section_of(field):
        return _section(section)
    traits, types = traits_of(field), _types(field.annotation)
    ways = ", ".join(["year"] * traits.dated + list(traits.by))
    entry = {"description": field.description + (f" It may vary by {ways}." if ways else "")}
    if None not in types:
        entry["type"] = sorted(types)
    if not field.is_required() and field.default is not None:
        entry["default"] = field.default
    return entry


def _section(section):
    """No key is required, since a reform inherits them."""
    return {
        "description": section.__doc__.splitlines()[0],
        "type": "object",
        "additionalProperties": False,
        "properties": {name: _key(field) for name, field in section.model_fields.items()},
    }


def _schemes():
    """Each scheme's keys refer to those of a lone one."""
    own = {name: {"$ref": f"#/properties/scheme/properties/{name}"} for name in Rules.model_fields}
    own |= {name: {"$ref": f"#/properties/{name}"} for name in ("steering", "valuation")}
    return {
        "description": "Several schemes by name, in place of [scheme], [steering] and [valuation].",
        "type": "object",
        "propertyNames": {"pattern": f"^{NAME}$", "not": {"const": TOTAL}},
        "properties": {name: own[name] for name in SHARED},
        "additionalProperties": _section(SchemeTable) | {"properties": own},
    }


def page():
    schema = {"$schema": "http://json-schema.org/draft-07/schema#", **_section(Assumptions)}
    schema["properties"] = {"extends": _EXTENDS, **schema["properties"], "schemes": _schemes()}
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
