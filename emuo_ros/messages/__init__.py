"""From messages to the model, without ROS: anything with a message's fields will do, from rclpy or from a bag."""
