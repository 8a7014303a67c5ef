rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 10000000000
  starting_time:
    nanoseconds_since_epoch: 2000000000
  message_count: 100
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
    message_count: 12
  - topic_metadata:
      name: /subscriber_states
      type: emuo_ros/msg/SubscriberStates
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_de1142a43e16c8a958dfe2ce1b740ecfb52be1c2aa7e252038b06986a10dbf12
    message_count: 6
  - topic_metadata:
      name: /link_reports
      type: emuo_ros/msg/LinkReports
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_87c9ec7febf27d5c33520756ebd0d26591932d780e01c5b5824034447ba8ec0a
    message_count: 5
  - topic_metadata:
      name: /slot_ends
      type: emuo_ros/msg/SlotEnd
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_a25260d58ad818e35c8e2c50bfa65c3ee9508ebb85e10f8ddd0306f1a47d60b2
    message_count: 6
  - topic_metadata:
      name: /uav_commands
      type: emuo_ros/msg/UavCommands
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_4db91cf015d01583a495e4874474519608cdeb7f1156e240cef87378d20d59ca
    message_count: 5
  - topic_metadata:
      name: /planner_status
      type: emuo_ros/msg/PlannerStatus
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_5e8e31b6b8bd81e12936a1828b60de39822fde05acae1fdb32fbf70daea50242
    message_count: 5
  - topic_metadata:
      name: /planner_inputs
      type: emuo_ros/msg/PlannerInputs
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_582ae23960da4a014710fcccfdac8d9da4005f115c6b46af04fe4781753cda7d
    message_count: 5
  - topic_metadata:
      name: /uav_sorties
      type: emuo_ros/msg/UavSorties
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_48c6464c56eaa6f95e78d8dc3a3b8b4fae1547bce54f495ce6ce29b487b042fc
    message_count: 6
  - topic_metadata:
      name: /path_gains
      type: emuo_ros/msg/PathGains
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_3fe5e21fbcb665c5e8b57c660820765f5362e0cc2e3801a428623477fb2cd0e8
    message_count: 5
  - topic_metadata:
      name: /extra_inputs
      type: emuo_ros/msg/ExtraInputs
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_328ffd8fff64684f5c076cfbbd45f321c7e7509ed2351fb8ad9042db39dc5adf
    message_count: 5
  - topic_metadata:
      name: /slot_truth
      type: emuo_ros/msg/SlotTruth
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_40268dfbb4a8803701d5fcda1a6d8797bd28231fd8ca3bd9d6151ec4cbf546b2
    message_count: 6
  - topic_metadata:
      name: /site
      type: emuo_ros/msg/Site
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_42349459505c9317b492e7ac04a3c40afaa02314d97d80df1aeb563d5e991c2b
    message_count: 2
  - topic_metadata:
      name: /map_origin
      type: emuo_ros/msg/MapOrigin
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_131fc1e5a66b483776ab52bfead17abac1c775c2268e9afcc0672684b7493d23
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
      name: /building_markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 1
  - topic_metadata:
      name: /diagnostics
      type: diagnostic_msgs/msg/DiagnosticArray
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        2, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
    message_count: 4
  - topic_metadata:
      name: /clock
      type: rosgraph_msgs/msg/Clock
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        1, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
    message_count: 15
  - topic_metadata:
      name: /tf
      type: tf2_msgs/msg/TFMessage
      serialization_format: cdr
      offered_qos_profiles: '[{"history": 1, "depth": 10, "reliability": 1, "durability":
        2, "liveliness": 1, "avoid_ros_namespace_conventions": false, "deadline":
        {"sec": 0, "nsec": 0}, "lifespan": {"sec": 0, "nsec": 0}, "liveliness_lease_duration":
        {"sec": 0, "nsec": 0}}]'
      type_description_hash: RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
    message_count: 5
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  files:
  - path: bag_0.mcap
    duration:
      nanoseconds: 10000000000
    starting_time:
      nanoseconds_since_epoch: 2000000000
    message_count: 100
  custom_data:
    emuo_ros.format: emuo-bag
    emuo_ros.version: '1'
    emuo_ros.written_by: emuo_ros 1.1.0
    emuo_ros.params: '{"policy": "kmeans", "seed": 0, "uavs": 2, "subscribers": 6,
      "slots": 5, "slot_s": 2.0, "area_m": 224.0, "altitude_m": 50.0, "max_speed_mps":
      10.0, "max_accel_mps2": 3.0, "min_separation_m": 20.0, "no_fly_zones": "", "fence_margin_m":
      0.0, "roof_clearance_m": 30.0, "vertical_flight": true, "climb_speed_mps": 12.5,
      "descent_speed_mps": 1.5, "safety_filter": true, "tracking_margin_m": 0.0, "plan_deadline_s":
      1.0, "state_timeout_s": 5.0, "max_silent_radius_m": 100.0, "subscriber_timeout_s":
      30.0, "battery_j": 202200.0, "battery_reserve_fraction": 0.15, "swap_s": 120.0,
      "base_east_m": -37.241, "base_north_m": -55.597, "min_elevation_deg": 1.0, "carrier_hz":
      3500000000.0, "bandwidth_hz": 20000000.0, "noise_dbm_per_hz": -174.0, "max_total_power_w":
      0.22, "mean_total_power_w": 0.22, "circuit_power_w": 0.02, "min_tx_power_w":
      0.001, "time_sharing": true, "channels": 1, "noise_figure_db": 9.0, "antenna_gain_dbi":
      8.0, "antenna_beamwidth_deg": 65.0, "link_efficiency": 0.6, "max_rate_bps_per_hz":
      4.4, "min_sinr_db": -10.0, "handover_s": 0.05, "environment": "buildings", "max_blockage_db":
      20.0, "shadowing_db": 3.0, "shadowing_distance_m": 10.0, "fading_shape": 0.0,
      "channel_model": "", "position_noise_m": 3.0, "measured_uavs": 4, "measurement_noise_db":
      2.0, "map_known": true, "map_shift_m": 0.0, "high_demand_bps": 3160000.0, "low_demand_bps":
      1540000.0, "walk_speed_mps": 1.0, "walk_turn_rad": 0.5, "tracks_start_together":
      false, "tracks_max_gap_s": 300.0, "tracks_columns": "", "tracks_time_unit":
      "auto", "tracks_frame_rate_hz": 0.0, "tracks_skip_empty": false, "playback_buffer_s":
      60.0, "video_chunk_s": 4.0, "bitrate_ladder_bps": [300000.0, 750000.0, 1200000.0,
      1850000.0, 2850000.0, 4300000.0], "chunk_bits": 10000000.0, "lyapunov_v": 10.0,
      "latency_weight": 15.0, "power_weight_per_w": 50.0, "utility_alpha": 1.0, "utility_beta":
      1.0, "starvation_weight": 1.0, "stall_weight": 4.3, "flight_weight_per_w": 0.01,
      "max_iterations": 60, "convergence_tolerance": 0.001, "lookahead_s": 60.0, "learn_channel":
      true, "power_control": true}'
  ros_distro: ''
