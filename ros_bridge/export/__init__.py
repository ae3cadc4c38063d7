"""A run as files for others: a ROS 2 package, a rosbag2, and the paper's list of AMRs."""

from typing import TYPE_CHECKING

from lineless_base.lazy import lazy_names

__all__ = ["export_amr_list", "export_bag", "export_ros"]

if TYPE_CHECKING:
    from ros_bridge.export.amr_list import export_amr_list
    from ros_bridge.export.bag import export_bag
    from ros_bridge.export.package import export_ros
else:
    __getattr__, __dir__ = lazy_names(__name__)
