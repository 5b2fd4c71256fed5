format: jb-book
root: index
parts:
  - caption: Start
    chapters:
      - file: start/install
      - file: start/first-report
  - caption: Part I. The soil
    numbered: 1
    chapters:
      - file: textbook/retention
      - file: textbook/fitting
      - file: textbook/conductivity
      - file: textbook/effective-stress
  - caption: Part II. Flow
    numbered: 1
    chapters:
      - file: textbook/steady-flow
      - file: textbook/regimes
      - file: textbook/transient-flow
      - file: textbook/seepage
  - caption: Part III. Stability
    numbered: 1
    chapters:
      - file: textbook/log-spiral
      - file: textbook/variational
      - file: textbook/slices
      - file: textbook/bounds
      - file: textbook/comparison
  - caption: Part IV. Slopes in rain
    numbered: 1
    chapters:
      - file: textbook/rain
      - file: textbook/wetting
      - file: textbook/mending
      - file: textbook/hillside
  - caption: Part V. Studies
    numbered: 1
    chapters:
      - file: textbook/parametric-study
      - file: textbook/reliability
      - file: textbook/maps
  - caption: Plugins
    chapters:
      - file: plugins/tutorial
      - file: plugins/interfaces
  - caption: Reference
    chapters:
      - file: reference/choosing
      - file: reference/units
      - file: reference/case-file
      - file: reference/data-files
      - file: reference/command-line
      - file: reference/results
      - file: reference/fitting
      - file: reference/strength
      - file: reference/flow
      - file: reference/seepage
      - file: reference/slices
      - file: reference/bounds
      - file: reference/supports
      - file: reference/studies
      - file: reference/calibration
      - file: reference/maps
      - file: reference/models
      - file: reference/soils
      - file: reference/python
      - file: reference/python-for-plugins
      - file: reference/limits
  - caption: Evidence
    chapters:
      - file: verification/verification
      - file: references
