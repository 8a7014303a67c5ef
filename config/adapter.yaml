# An adapter for two UAVs and three people: ros2 launch emuo_ros planner.launch.py preset:=field adapter:=THIS_FILE
# The model's parameters do not belong here: the launch file gives them to the planner and the adapter alike.
/**:
  ros__parameters:
    uav_ids: [uav1, uav2]
    pose_subscriber_ids: [ann, bob]
    fix_subscriber_ids: [cy]
    origin_deg: [47.397742, 8.545594]  # latitude and longitude of your map frame's origin
    odometry_topic: "{id}/odom"
    goal_topic: "{id}/goal_pose"
    # For a vehicle that counts from its own start, as MAVROS does, say where that is:
    # uav2: {offset_m: [60.0, 0.0]}
