# The defaults of every study. docs/studies.md explains each key.
defaults:
  - _self_
  - system: null
  - solver: memetic
  - scenario: case
  - cluster: local

evaluations: 50000
penalty: null
