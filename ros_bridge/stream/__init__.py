"""The twin's side of the stream. The protocol and the subscriber are in `lineless_ros.wire`."""
