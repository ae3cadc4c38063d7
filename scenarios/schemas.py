"""The JSON Schemas of shops, schedules and scenarios. `python -m scenarios.schemas schemas` writes them anew."""

import json
import sys
from pathlib import Path

from lineless_base.documents.json_schema import json_schema
from lineless_base.documents.schema import Schema
from lineless_base.writing import write_text
from scenarios.studies.sweeps.scenario_file import scenario_schema
from twin.files.schedules import ScheduleSchema
from twin.files.shop_schema import ShopSchema


def schema_files() -> dict[str, str]:
    shapes: dict[str, type[Schema]] = {"shop": ShopSchema, "schedule": ScheduleSchema}
    schemas = {kind: json_schema(shape, f"Lineless {kind}") for kind, shape in shapes.items()}
    schemas["scenario"] = scenario_schema()
    return {f"{kind}.schema.json": json.dumps(schema, indent=2) + "\n" for kind, schema in schemas.items()}


if __name__ == "__main__":
    for name, text in schema_files().items():
        write_text(text, Path(sys.argv[1], name))
