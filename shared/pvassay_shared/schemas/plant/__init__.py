"""What users write about a plant: TOML or JSON in, checked models out.

Start with `plant_file`, which lists its `parts`, each `channel` and the tester's `declarations`.
`templates` gives every inverter its own channels, and `layout` ties them all together.
"""
