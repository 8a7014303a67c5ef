# Multicopters at a legal altitude, over a square kilometre.
/**:
  ros__parameters:
    area_m: 1000.0
    altitude_m: 120.0
    min_elevation_deg: 37.5  # 90 % line of sight in a city
    max_speed_mps: 10.0
    max_accel_mps2: 3.0
    min_separation_m: 20.0
    safety_filter: true
