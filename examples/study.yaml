# From the repository's root: emuo study examples/study.yaml
policies: [emuo, sude]
sizes: [2x10, 4x20]
seeds: 3
preset: field
set:
  slots: 50
vary:
  max_speed_mps: [5, 10, 15]
