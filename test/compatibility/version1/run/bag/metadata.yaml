rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 8000000000
  starting_time:
    nanoseconds_since_epoch: 2000000000
  message_count: 48
  topics_with_message_count:
  - topic_metadata:
      name: /uav_states
      type: emuo_ros/msg/UavState
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_e8dab635985e7d978a24d72d232bc5aba6281703e1a5f621aee969def1225e70
    message_count: 10
  - topic_metadata:
      name: /subscriber_states
      type: emuo_ros/msg/SubscriberStates
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_de1142a43e16c8a958dfe2ce1b740ecfb52be1c2aa7e252038b06986a10dbf12
    message_count: 5
  - topic_metadata:
      name: /link_reports
      type: emuo_ros/msg/LinkReports
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_87c9ec7febf27d5c33520756ebd0d26591932d780e01c5b5824034447ba8ec0a
    message_count: 4
  - topic_metadata:
      name: /slot_ends
      type: emuo_ros/msg/SlotEnd
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_a25260d58ad818e35c8e2c50bfa65c3ee9508ebb85e10f8ddd0306f1a47d60b2
    message_count: 5
  - topic_metadata:
      name: /uav_commands
      type: emuo_ros/msg/UavCommands
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_4db91cf015d01583a495e4874474519608cdeb7f1156e240cef87378d20d59ca
    message_count: 4
  - topic_metadata:
      name: /planner_status
      type: emuo_ros/msg/PlannerStatus
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_5e8e31b6b8bd81e12936a1828b60de39822fde05acae1fdb32fbf70daea50242
    message_count: 4
  - topic_metadata:
      name: /planner_inputs
      type: emuo_ros/msg/PlannerInputs
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_582ae23960da4a014710fcccfdac8d9da4005f115c6b46af04fe4781753cda7d
    message_count: 4
  - topic_metadata:
      name: /markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 3
  - topic_metadata:
      name: /diagnostics
      type: diagnostic_msgs/msg/DiagnosticArray
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        2, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
    message_count: 2
  - topic_metadata:
      name: /clock
      type: rosgraph_msgs/msg/Clock
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
    message_count: 7
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  files:
  - path: bag_0.mcap
    duration:
      nanoseconds: 8000000000
    starting_time:
      nanoseconds_since_epoch: 2000000000
    message_count: 48
  custom_data:
    emuo_ros.format: emuo-bag
    emuo_ros.version: '1'
    emuo_ros.written_by: emuo_ros 1.0.0
    emuo_ros.params: '{"policy": "sumtp", "seed": 0, "uavs": 2, "subscribers": 4,
      "slots": 4, "slot_s": 2.0, "area_m": 300.0, "altitude_m": 120.0, "max_speed_mps":
      10.0, "max_accel_mps2": 3.0, "min_separation_m": 20.0, "no_fly_zones": "circle
      20 20 10", "safety_filter": true, "tracking_margin_m": 0.0, "plan_deadline_s":
      1.0, "state_timeout_s": 5.0, "max_silent_radius_m": 100.0, "subscriber_timeout_s":
      30.0, "min_elevation_deg": 37.5, "carrier_hz": 4900000000.0, "bandwidth_hz":
      100000000.0, "noise_dbm_per_hz": -174.0, "max_total_power_w": 0.5, "mean_total_power_w":
      0.45, "circuit_power_w": 0.02, "min_tx_power_w": 0.001, "time_sharing": true,
      "channels": 3, "environment": "urban", "shadowing_db": 4.0, "fading_shape":
      3.0, "high_demand_bps": 3160000.0, "low_demand_bps": 1540000.0, "walk_speed_mps":
      1.0, "walk_turn_rad": 0.5, "tracks_start_together": false, "tracks_max_gap_s":
      300.0, "playback_buffer_s": 60.0, "video_chunk_s": 4.0, "bitrate_ladder_bps":
      [300000.0, 750000.0, 1200000.0, 1850000.0, 2850000.0, 4300000.0], "battery_j":
      202200.0, "battery_reserve_fraction": 0.15, "swap_s": 120.0, "base_east_m":
      0.0, "base_north_m": 0.0, "chunk_bits": 10000000.0, "lyapunov_v": 10.0, "latency_weight":
      15.0, "power_weight_per_w": 50.0, "utility_alpha": 1.0, "utility_beta": 1.0,
      "starvation_weight": 1.0, "stall_weight": 4.3, "flight_weight_per_w": 0.01,
      "max_iterations": 60, "convergence_tolerance": 0.001, "lookahead_s": 60.0}'
  ros_distro: ''
