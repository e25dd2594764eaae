# The flags and arguments released with this format.
commands:
  run: --regime --calibration --set --seed --out --format --json --report --junit --workers
    --scheduler
  sweep: --shock --range --vary --regime --model --calibration --set --seed --out --format --json
    --report --details --no-details --workers --scheduler --resume
  reverse: --until --shock --range --vary --precision --volatility --correlation --regime --model
    --calibration --set --seed --out --format --json --report --workers --scheduler
  sensitivity: --samples --vary --regime --calibration --set --seed --out --format --json --report
    --workers --scheduler --resume
  report: ''
  replicate: --json
  validate: --regime --calibration --set --seed
  show: --regime --model --calibration --set --seed --json
  list: --model --json
  init: --model
  schema: --model
functions:
  run: scenario regime calibration set seed table workers scheduler
  sweep: scenario shock range vary regime model calibration set seed table workers scheduler
  reverse: scenario until shock range vary precision volatility correlation regime model calibration
    set seed table workers scheduler
  sensitivity: scenario samples vary regime calibration set seed table workers scheduler
