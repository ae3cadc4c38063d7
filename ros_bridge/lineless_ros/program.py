"""What the node and the relay share: reading parameters, spinning, and ending cleanly."""

import dataclasses
import signal
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import rclpy
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.signals import SignalHandlerOptions

from .parameters import NodeParameters, ParameterError, RelayParameters, check_known
from .wire import WireError

Parameters = TypeVar("Parameters", NodeParameters, RelayParameters)

_LONGEST_SPIN = 0.05


class Program:
    """A ROS node that is spun by hand, on one thread, between other work."""

    def __init__(self, name: str) -> None:
        self.node = rclpy.create_node(name, automatically_declare_parameters_from_overrides=True)
        self.log = self.node.get_logger()
        self.stopping = threading.Event()
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._said: dict[str, str | None] = {}

    def parameters(self, kind: type[Parameters]) -> Parameters:
        """Those that were given are declared as they came, so that 2 serves for 2.0. The dataclass checks them."""
        check_known(kind, self.node.get_parameters_by_prefix(""))
        values: dict[str, Any] = {}
        for field in dataclasses.fields(kind):
            if not self.node.has_parameter(field.name):
                if field.default not in ((), None):
                    self.node.declare_parameter(field.name, field.default)
            elif (value := self.node.get_parameter_or(field.name).value) is not None:
                values[field.name] = value
        return kind(**values)

    def spin(self, wait: float) -> None:
        """Run the callbacks that are due, waiting so long for the first."""
        deadline = time.monotonic() + wait + _LONGEST_SPIN
        while time.monotonic() < deadline:
            try:
                # spin_once does the same, but does not tell whether there was anything to do.
                task, _, _ = self._executor.wait_for_ready_callbacks(timeout_sec=wait)
            except TimeoutException:
                return
            task()
            if task.exception() is not None:
                raise task.exception()
            wait = 0.0

    def warn(self, subject: str, text: str | None) -> None:
        """Log what is wrong with a subject, unless it was the last thing said of it. None means that all is well."""
        if text is not None and text != self._said.get(subject):
            self.log.warning(text)
        self._said[subject] = text


def run(name: str, work: Callable[[Program], Any], arguments: list[str] | None) -> int:
    """Do the work, which returns once the program is `stopping`, and give the exit status."""
    # ROS's own handlers shut it down at once, and then no robot could be told to stop.
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    program = Program(name)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: program.stopping.set())
    try:
        work(program)
    except (ParameterError, WireError) as error:
        program.log.fatal(str(error))
        return 2
    except ModuleNotFoundError as error:
        program.log.fatal(f"This mode needs the ROS package {error.name}, which is not installed")
        return 2
    finally:
        program.node.destroy_node()
        rclpy.shutdown()
    return 0
