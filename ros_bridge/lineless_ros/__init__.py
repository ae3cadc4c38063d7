"""The ROS 2 side. `lineless export ros` copies it as it is, so it imports nothing else of Lineless."""
