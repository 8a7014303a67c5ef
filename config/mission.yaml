# An hour over a town: `field`, with video that can stall and batteries that run out.
/**:
  ros__parameters:
    area_m: 1000.0
    altitude_m: 120.0
    min_elevation_deg: 37.5
    max_speed_mps: 10.0
    max_accel_mps2: 3.0
    min_separation_m: 20.0
    safety_filter: true

    uavs: 6
    subscribers: 60
    slots: 1800
    playback_buffer_s: 60.0
    time_sharing: true
    channels: 3
    environment: urban
    shadowing_db: 4.0
    fading_shape: 3.0
    battery_j: 202200.0  # 20 minutes of hover
    swap_s: 120.0
    flight_weight_per_w: 0.01
    no_fly_zones: "circle 250 750 60; polygon 680 200 820 200 820 290 680 290"
