"""From a run to robots: ZeroMQ, ROS 2 and Gazebo."""
