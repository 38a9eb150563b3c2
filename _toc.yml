format: jb-book
root: book/index
parts:
  - caption: Infections from deaths
    chapters:
      - file: book/seir/data
      - file: book/seir/model
      - file: book/seir/rt
      - file: book/seir/infections
      - file: book/seir/variants
      - file: book/seir/tables
      - file: book/seir/described
      - file: book/seir/reporting
      - file: book/seir/regression
      - file: book/seir/validation
      - file: book/seir/calibration
      - file: book/seir/sensitivity
      - file: book/seir/lockdowns
  - caption: Interventions in twenty countries
    chapters:
      - file: book/renewal/model
      - file: book/renewal/effects
      - file: book/renewal/samplers
      - file: book/renewal/predictions
      - file: book/renewal/simulation
      - file: book/renewal/sensitivity
  - caption: Hospitals and vaccination
    chapters:
      - file: book/hospital/model
      - file: book/hospital/calibration
      - file: book/hospital/vaccination
      - file: book/hospital/hindsight
  - caption: The three studies together
    chapters:
      - file: book/comparison
      - file: book/ledger
  - caption: Your own data
    chapters:
      - file: book/own-data/tutorial
      - file: book/own-data/forecasts
      - file: book/own-data/defaults
  - caption: Manual
    chapters:
      - file: docs/commands
      - file: docs/input-files
      - file: docs/results
      - file: docs/seir
      - file: docs/renewal
      - file: docs/scenarios
      - file: docs/api
      - file: docs/performance
      - file: docs/architecture
      - file: docs/contributing
      - file: book/provenance
      - file: book/references
