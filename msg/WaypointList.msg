# A mission: hover stops, flown in order. Repeated waypoints are merged and their holds added.

std_msgs/Header header  # frame_id is the node's frame, or empty for the same. The stamp is unused.
Waypoint[] waypoints    # 1 to 10,000, each within 500 km of the origin.
GeoWaypoint[] geographic_waypoints  # In place of the above. The node's origin places them.
