"""The robot's measures. All follow from the fleet's radius, so the model is the same at any scale."""

from typing import NamedTuple


class Robot(NamedTuple):
    """In metres and kilograms. The origin is on the floor, between the two wheels."""

    body_radius: float
    body_height: float
    clearance: float
    wheel_radius: float
    wheel_separation: float
    caster_radius: float
    caster_offset: float
    caster_lift: float
    body_mass: float
    wheel_mass: float


def robot_of(radius: float) -> Robot:
    mass = 20 * (radius / 0.3) ** 3
    return Robot(
        # The twin lets discs touch, and real robots stray.
        body_radius=0.75 * radius,
        body_height=0.5 * radius,
        clearance=0.1 * radius,
        wheel_radius=0.22 * radius,
        wheel_separation=1.04 * radius,
        caster_radius=0.1 * radius,
        caster_offset=0.62 * radius,
        # Level with the wheels, the casters would take weight off them.
        caster_lift=0.002 * radius,
        body_mass=0.6 * mass,
        # Classic's plugin sets the wheels' speed, not a torque, so only their momentum moves the body.
        wheel_mass=0.2 * mass,
    )
