# The scenario of Wu et al. (2023). These are also the defaults; `emuo params` lists the rest.
/**:
  ros__parameters:
    area_m: 500.0
    altitude_m: 500.0
    min_elevation_deg: 77.0
    max_speed_mps: 125.0
    max_accel_mps2: 0.0
    min_separation_m: 50.0
    safety_filter: false
