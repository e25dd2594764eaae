# The flags and arguments of release 0.2.0.
commands:
  run: --regime --calibration --set --seed --strict --out --format --json --report --junit --workers
    --scheduler
  sweep: --shock --range --vary --regime --model --calibration --set --seed --strict --out --format
    --json --report --details --no-details --workers --scheduler --resume
  reverse: --until --shock --range --vary --precision --volatility --correlation --series --window
    --moves --column --sheet --units --dates --regime --model --calibration --set --seed --strict
    --out --format --json --report --workers --scheduler
  history: --window --series --moves --until --column --sheet --units --dates --regime --model
    --calibration --set --seed --strict --out --format --json --report --workers --scheduler
  sensitivity: --samples --vary --regime --calibration --set --seed --strict --out --format --json
    --report --workers --scheduler --resume
  fit: --vary --target --write --starts --regime --calibration --set --seed --strict --out --format
    --json --report --workers --scheduler
  compare: --check --max-causes --regime --calibration --set --seed --strict --out --format --json
    --report --workers --scheduler
  list: --model --json
  init: --model --from --table --sheet
  validate: --regime --calibration --set --seed --strict
  show: --regime --model --calibration --set --seed --json
  schema: --model
  report: ''
  replicate: --json
functions:
  run: scenario regime calibration set seed strict table workers scheduler
  sweep: scenario shock range vary regime model calibration set seed strict table workers scheduler
  reverse: scenario until shock range vary precision volatility correlation series window moves
    regime model calibration set seed strict table workers scheduler
  sensitivity: scenario samples vary regime calibration set seed strict table workers scheduler
  fit: scenario vary target starts regime calibration set seed strict table workers scheduler
  history: scenario series window moves until regime model calibration set seed strict table workers
    scheduler
  compare: before after check max_causes regime calibration set seed strict table workers scheduler
  report: results
