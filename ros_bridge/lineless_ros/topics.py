"""The topics and frames of the node and the relay. NS is an AMR's namespace, and also its model's name in Gazebo.

| Topic or service      | Type                            | mirror         | drive          | nav2           |
| --------------------- | ------------------------------- | -------------- | -------------- | -------------- |
| /clock                | rosgraph_msgs/Clock             | from the node  | from Gazebo    | from Gazebo    |
| /NS/odom              | nav_msgs/Odometry               | from the node  | from Gazebo    | from Gazebo    |
| /NS/cmd_vel           | geometry_msgs/Twist             |                | node to Gazebo | Nav2 to Gazebo |
| /NS/tf                | tf2_msgs/TFMessage              |                |                | from Gazebo    |
| /NS/follow_path       | nav2_msgs/FollowPath            |                |                | node to Nav2   |
| /NS/speed_limit       | nav2_msgs/SpeedLimit            |                |                | node to Nav2   |
| /world/WORLD/set_pose | ros_gz_interfaces/SetEntityPose | node to gz-sim |                |                |
| /tf                   | tf2_msgs/TFMessage              | from the node  | from the node  | from the node  |
| /lineless/markers     | visualization_msgs/MarkerArray  | from the node  | from the node  | from the node  |

"Gazebo" is the relay for Classic, and ros_gz_bridge for gz-sim. So in mirror mode the bridge carries the set_pose
service and no clock, and the relay sets Classic's models from /NS/odom. Both programs take `mode`, and from it know
whether to publish /clock. /tf holds map -> NS/base_link, for RViz. /NS/tf holds odom -> base_link, for Nav2 and the
node, and the launch file adds map -> odom. The relay's odom frame is the world's, so there that is the identity.
"""

CLOCK = "/clock"
LOCKSTEP = "/lineless/lockstep"  # std_msgs/Bool, latched, from the relay: whether Gazebo waits for each cmd_vel
ANSWERED = "/lineless/answered"  # rosgraph_msgs/Clock, from the node in lockstep: the latest odometry it has answered
IN_STEP = "/lineless/in_step"  # std_msgs/String, latched, from the relay: the namespaces that Gazebo does wait for
TF = "/tf"
MARKERS = "/lineless/markers"
SET_POSE = "/world/{world}/set_pose"
# The colour of one lamp: a Marker to the relay, whose `ns` names the lamp, or a MaterialColor to gz-sim.
LAMPS = "/lineless/lamps"
MATERIAL_COLOR = "/world/{world}/material_color"
# These are under each AMR's namespace.
ODOM = "odom"
CMD_VEL = "cmd_vel"
OWN_TF = "tf"
OWN_STATIC_TF = "tf_static"
FOLLOW_PATH = "follow_path"
SPEED_LIMIT = "speed_limit"
BRAKE = "brake"  # std_msgs/Bool, to the relay: true holds the robot whatever cmd_vel says

# The lamps, by the scoped names of their visuals in the exported worlds.
ROBOT_LAMP = "{model}::base_link::job"
MACHINE_LAMP = "machine_{station}::link::head"

MAP_FRAME = "map"
ODOM_FRAME = "odom"
BASE_FRAME = "base_link"


def base_frame(namespace: str) -> str:
    """An AMR's frame on /tf, which all AMRs share."""
    return f"{namespace}/{BASE_FRAME}"
