# For your own model in Gazebo: its clock and odometry, under the names that guidance_node takes.
# UNTRIED: this follows the documentation of ros_gz_bridge, and has not been run. See docs/tasks/gazebo.md.
#   ros2 run ros_gz_bridge parameter_bridge --ros-args -p config_file:=ros_gz_bridge.yaml
- gz_topic_name: /clock
  gz_type_name: gz.msgs.Clock
  ros_topic_name: /clock
  ros_type_name: rosgraph_msgs/msg/Clock
  direction: GZ_TO_ROS
# Put your model's name in place of my_aircraft.
- gz_topic_name: /model/my_aircraft/odometry
  gz_type_name: gz.msgs.Odometry
  ros_topic_name: odometry
  ros_type_name: nav_msgs/msg/Odometry
  direction: GZ_TO_ROS
