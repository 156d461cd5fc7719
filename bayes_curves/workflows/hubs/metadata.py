"""A model's name and its metadata file, by the rules of the hub's model-metadata-schema.json."""

import json
import re
from pathlib import Path
from typing import Any

from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.messages import InputError, listing, notify
from bayes_curves.results.record import Record
from bayes_curves.workflows.hubs.config import Hub

_TO_FILL_IN = "TO FILL IN"
_FORMATS = {"email": "to.fill.in@example.org", "uri": "https://example.org/to-fill-in"}


def _names(model_name: str) -> dict[str, str]:
    team, _, model = model_name.partition("-")
    return {"team_abbr": team, "model_abbr": model, "model_id": model_name}


def check_model_name(name: str, hub: Hub) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_]+-[A-Za-z0-9_]+", name):
        raise InputError(
            f"--hub-model '{name}' must be TEAM-MODEL: letters, digits and _, around one hyphen."
        )
    properties = (hub.metadata_schema or {}).get("properties", {})
    for field, text in _names(name).items():
        rules = properties.get(field, {})
        if len(text) > rules.get("maxLength", len(text)):
            rule = f"has at most {rules['maxLength']} characters"
        elif len(text) < rules.get("minLength", 0):
            rule = f"has at least {rules['minLength']} characters"
        elif not re.search(rules.get("pattern", ""), text):
            rule = f"matches {rules['pattern']}"
        else:
            continue
        raise InputError(f"This hub's {field} {rule}, unlike '{text}': choose another --hub-model.")


def write_first_metadata(hub: Hub, out: Path, model_name: str, record: Record) -> Path | None:
    """Unless the hub has no schema, or the model has a file already, in `out` or in the clone."""
    paths = [
        folder / "model-metadata" / f"{model_name}.{suffix}"
        for folder in (out, hub.folder)
        for suffix in ("yml", "yaml")
    ]
    if hub.metadata_schema is None or any(path.exists() for path in paths):
        return None
    properties = hub.metadata_schema.get("properties", {})
    required = hub.metadata_schema.get("required", [])
    known = _known(model_name, record)
    lines = []
    open_fields = []
    # JSON values are valid YAML.
    for field in dict.fromkeys([*properties, *required]):
        rules = properties.get(field, {})
        if field in known and _suits(known[field], rules):
            lines.append(f"{field}: {json.dumps(known[field])}")
        elif field in required:
            open_fields.append(field)
            choices = f", from {listing(rules['enum'], len(rules['enum']))}" if "enum" in rules else ""
            lines.append(f"{field}: {json.dumps(_placeholder(rules))}  # {_TO_FILL_IN}{choices}")
    write_atomically("".join(f"{line}\n" for line in lines).encode(), paths[0])
    if open_fields:
        notify([f"Before you submit, fill in {listing(open_fields, len(open_fields))} in {paths[0]}."])
    return paths[0]


def _known(model_name: str, record: Record) -> dict[str, Any]:
    version = record.versions["bayes_curves"]
    methods = (
        f"Bayesian forecasts by {' and '.join(record.used_models)}, from the Python package bayes_curves."
    )
    names = _names(model_name)
    return names | {
        "model_name": names["model_abbr"],
        "model_version": version,
        "methods": methods,
        "methods_long": f"{methods} Its version is {version}. Every output is taken from posterior predictive draws.",
        "ensemble_of_models": len(record.used_models) > 1,
        "ensemble_of_hub_models": False,
    }


def _suits(value: str | bool, rules: dict[str, Any]) -> bool:
    if isinstance(value, bool):
        return rules.get("type", "boolean") == "boolean"
    is_text = rules.get("type", "string") == "string" and value in rules.get("enum", [value])
    is_short = len(value) <= rules.get("maxLength", len(value))
    return is_text and is_short and bool(re.search(rules.get("pattern", ""), value))


def _placeholder(rules: dict[str, Any]) -> Any:
    """A value of the right shape."""
    if "enum" in rules:
        return rules["enum"][0]
    match rules.get("type"):
        case "array":
            return [_placeholder(rules.get("items", {}))]
        case "object":
            properties = rules.get("properties", {})
            return {
                name: _placeholder(properties.get(name, {})) for name in rules.get("required", properties)
            }
        case "boolean":
            return False
        case "integer" | "number":
            return rules.get("minimum", 0)
    return _FORMATS.get(rules.get("format", ""), _TO_FILL_IN)
