"""Stands in for gz-sim's set_pose service behind ros_gz_bridge. It refuses its first request for each model."""

from peer import SETTINGS, flat, node, note, serve
from ros_gz_interfaces.srv import SetEntityPose

known = set()


def answer(request, response):
    entity = request.entity
    response.success = entity.name in known
    known.add(entity.name)
    if response.success:
        pose = flat(request.pose.position, request.pose.orientation)
        note(entity.name, {"id": entity.id, "type": entity.type, "pose": pose, "z": request.pose.position.z})
    return response


node.create_service(SetEntityPose, f"/world/{SETTINGS['world']}/set_pose", answer)
serve()
