"""Which writer a file goes to. A format is one module and one line in the table here."""

_JSON = {".json": "spvrp.formats.plan_json:write_answer"}
_TABLE = dict.fromkeys([".csv", ".xlsx"], "spvrp.formats.tables.export:write_frame")
_SHEETS = {
    **dict.fromkeys([".csv", ".xlsx"], "spvrp.formats.tables.route_sheet:write_plan"),
    ".geojson": "spvrp.formats.geojson:write_plan",
    ".gpx": "spvrp.formats.gpx:write_plan",
}

# By what is saved, and by the file's extension.
FILE_WRITERS = {
    "Result": {**_JSON, ".sol": "spvrp.formats.plan_sol:write_plan", **_SHEETS},
    "Today": {**_JSON, **_SHEETS},
    "Simulation": {**_JSON, **_TABLE},
    "Recovery": _JSON,
    "Check": _JSON,
    "Bounds": {**_JSON, **_TABLE},
    "Comparison": {**_JSON, **_TABLE},
    "Instance": {".json": "spvrp.formats.instance_json:write_instance"},
}
