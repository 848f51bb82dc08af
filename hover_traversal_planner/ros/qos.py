"""The qualities of service of the public topics."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

RELIABLE = QoSProfile(depth=10)
"""Heard by reliable and by best-effort subscribers."""
NEWEST = QoSProfile(depth=1)
"""For lists: in a flood, only the last one matters."""
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SENSOR = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Hears reliable and best-effort publishers."""
PACKS = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
"""The same, with room for two reports from each pack of a battery."""
