"""Scenario and calibration files, and the overrides on top of them.

The entry points are `scenario.load_scenario` and then `resolved.resolve`. In reading order:

    yaml_reader.py  YAML to a `Document`, which knows the line of each value
    shapes.py       the keys that each kind of file may have
    settings.py     parameter values, each with its basis and source
    table_keys.py   the `tables` section: where each table is and how to read it
    tables.py       reading those tables together
    series_keys.py  the `series` section
    currency.py     converting what a calibration inherits in another currency
    calibration.py  a calibration, merged with those that it extends
    scenario.py     a scenario with its calibration, shocks, tables and overrides
    resolved.py     regimes and `set` applied, giving the values that a model receives

Two modules serve single commands:

    folders.py      the YAML files in a folder, for `run` and `validate`
    json_schema.py  JSON Schema for editors, for `schema`
"""
