"""A client of Gazebo Classic's own transport, in the standard library alone."""
