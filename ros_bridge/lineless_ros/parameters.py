"""The parameters and topics of the node (`lineless`, in node.py) and the relay (`lineless_relay`, in relay.py).

Each field is a ROS parameter of the same name. NS is an AMR's namespace, which is also its model's name in Gazebo.

| Topic or service       | Type                            | mirror             | drive              | nav2             |
|------------------------|---------------------------------|--------------------|--------------------|------------------|
| /clock                 | rosgraph_msgs/Clock             | from the node      | from Gazebo        | from Gazebo      |
| /NS/odom               | nav_msgs/Odometry               | from the node      | from Gazebo        | from Gazebo      |
| /NS/cmd_vel            | geometry_msgs/Twist             |                    | node to Gazebo     | Nav2 to Gazebo   |
| /NS/tf                 | tf2_msgs/TFMessage              |                    |                    | from Gazebo      |
| /NS/navigate_to_pose   | nav2_msgs/NavigateToPose        |                    |                    | node to Nav2     |
| /world/WORLD/set_pose  | ros_gz_interfaces/SetEntityPose | node to gz-sim     |                    |                  |
| /tf                    | tf2_msgs/TFMessage              | from the node      | from the node      | from the node    |
| /lineless/markers      | visualization_msgs/MarkerArray  | from the node      | from the node      | from the node    |

"Gazebo" is the relay for Classic, and ros_gz_bridge for gz-sim. So in mirror mode the bridge carries the set_pose
service and nothing else, and the relay sets Classic's models from /NS/odom. Both programs take `mode`, and from it know
whether to publish /clock. /tf holds map -> NS/base_link, for RViz. /NS/tf holds odom -> base_link, for Nav2, and the
launch file adds map -> odom. The relay's odom frame is the world's, so there that is the identity.
"""

from collections.abc import Sequence
from dataclasses import dataclass

NODE = "lineless"
RELAY = "lineless_relay"
MODES = ("mirror", "drive", "nav2")
SIMULATORS = ("none", "classic", "gz-sim")

CLOCK = "/clock"
TF = "/tf"
MARKERS = "/lineless/markers"
SET_POSE = "/world/{world}/set_pose"
# These are under each AMR's namespace.
ODOM = "odom"
CMD_VEL = "cmd_vel"
OWN_TF = "tf"
NAVIGATE = "navigate_to_pose"
BRAKE = "brake"  # std_msgs/Bool, to the relay: true holds the robot whatever cmd_vel says

MAP_FRAME = "map"
ODOM_FRAME = "odom"
BASE_FRAME = "base_link"


class ParameterError(ValueError):
    """A parameter that the program cannot work with."""


@dataclass(frozen=True)
class NodeParameters:
    mode: str = "mirror"
    simulator: str = "none"
    world: str = "lineless"  # the name of the SDF world
    address: str = "tcp://127.0.0.1:5556"  # where `lineless replay` is bound
    amrs: Sequence[str] = ()  # the twin's names, and beside them their namespaces; by default AMR1 is amr1
    namespaces: Sequence[str] = ()
    odometry_origin: str = "world"  # or "start", if odometry is 0 where the robot starts, as wheel odometry is
    stamped_cmd_vel: bool = False  # TwistStamped, as from Kilted on
    max_speed: float = 0.0  # m/s; 0 is a quarter more than the fleet's speed, so that a late robot can catch up
    max_acceleration: float = 2.0  # m/s^2
    max_turn_rate: float = 2.5  # rad/s; Classic's plugin cannot take more than pi
    goal_timeout: float = 60.0  # simulated seconds that Nav2 may take beyond a goal's planned time
    goal_retries: int = 3


@dataclass(frozen=True)
class RelayParameters:
    mode: str = "mirror"
    world: str = "lineless"
    namespaces: Sequence[str] = ()  # the models to relay
    master: str = ""  # by default GAZEBO_MASTER_URI, or else Gazebo's own default
    stamped_cmd_vel: bool = False
    lockstep: bool = True  # in drive mode, Gazebo takes each step only once the node has answered the last
    command_timeout: float = 0.5  # simulated seconds without cmd_vel after which a robot stops
