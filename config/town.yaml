# Half an hour over real or generated buildings: `mission`, with a small cell's radio, take-offs and landings.
/**:
  ros__parameters:
    area_m: 800.0
    fence_margin_m: 0.0
    altitude_m: 120.0
    max_speed_mps: 10.0
    max_accel_mps2: 3.0
    min_separation_m: 20.0
    safety_filter: true
    vertical_flight: true
    climb_speed_mps: 2.5
    descent_speed_mps: 1.5

    uavs: 6
    subscribers: 100
    slots: 900
    playback_buffer_s: 60.0
    battery_j: 202200.0  # 20 minutes of hover
    swap_s: 120.0
    flight_weight_per_w: 0.01

    carrier_hz: 3.5e+9
    bandwidth_hz: 2.0e+7
    channels: 1
    time_sharing: true
    max_total_power_w: 0.22  # 23 dBm, and the circuits
    mean_total_power_w: 0.22
    noise_figure_db: 9.0
    antenna_gain_dbi: 8.0
    antenna_beamwidth_deg: 65.0
    min_elevation_deg: 1.0  # no cone: the antenna and the buildings decide
    link_efficiency: 0.6  # this and the next two are 3GPP TR 36.942's downlink
    max_rate_bps_per_hz: 4.4
    min_sinr_db: -10.0
    handover_s: 0.05

    environment: buildings
    max_blockage_db: 20.0
    shadowing_db: 3.0
    shadowing_distance_m: 10.0
    fading_shape: 0.0  # it averages out over 2 s and 20 MHz

    position_noise_m: 3.0
    measured_uavs: 4
    measurement_noise_db: 2.0
