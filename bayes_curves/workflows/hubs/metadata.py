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
_RULES = {
    "maxLength": "has at most {} characters",
    "minLength": "has at least {} characters",
    "pattern": "matches {}",
}


def _names(model_name: str) -> dict[str, str]:
    team, _, model = model_name.partition("-")
    return {"team_abbr": team, "model_abbr": model, "model_id": model_name}


def check_model_name(name: str, hub: Hub) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_]+-[A-Za-z0-9_]+", name):
        raise InputError(
            f"--hub-model '{name}' must be TEAM-MODEL: letters, digits and _, around one hyphen."
        )
    for field, error in _broken_rules(_names(name), hub).items():
        rule = _RULES.get(error.validator, f"has the {error.validator} {{}}").format(error.validator_value)
        raise InputError(f"This hub's {field} {rule}, unlike '{error.instance}': choose another --hub-model.")


def _broken_rules(fields: dict[str, Any], hub: Hub) -> dict[str, Any]:
    """By field, the error that the hub's schema finds in it."""
    if hub.metadata_schema is None:
        return {}
    # These are slow to import, and most commands have no hub.
    from jsonschema.validators import validator_for
    from referencing import Registry
    from referencing.exceptions import Unresolvable

    # With a registry of its own, it does not fetch the addresses that a schema refers to.
    validator = validator_for(hub.metadata_schema)(hub.metadata_schema, registry=Registry())
    try:
        return {str(error.path[0]): error for error in validator.iter_errors(fields) if error.path}
    except Unresolvable as error:
        raise InputError(
            f"The hub's model-metadata-schema.json refers to {error.ref}, which it does not hold."
        ) from error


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
    broken = _broken_rules(known, hub)
    lines = []
    open_fields = []
    # JSON values are valid YAML.
    for field in dict.fromkeys([*properties, *required]):
        rules = properties.get(field, {})
        if field in known and field not in broken:
            lines.append(f"{field}: {json.dumps(known[field])}")
        elif field in required:
            open_fields.append(field)
            # Left empty, so that the hub's checks fail until a person has filled it in.
            lines.append(f"{field}:  # {_TO_FILL_IN}{' '.join(_hint(rules).splitlines())}")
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


def _hint(rules: dict[str, Any]) -> str:
    if "enum" in rules:
        return f", from {listing(rules['enum'], len(rules['enum']))}"
    if rules.get("type") == "array":
        item = rules.get("items", {})
        parts = item.get("required", item.get("properties"))
        return f", as a list whose items have {listing(parts)}" if parts else ", as a list"
    return ", as true or false" if rules.get("type") == "boolean" else ""
