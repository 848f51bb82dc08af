# The parameters of monitor_node that most users set. docs/reference/ros.md lists them all.
/**/monitor_node:
  ros__parameters:
    connection: udpin:127.0.0.1:14550  # Or udpout:, tcp:, /dev/PORT,BAUD, or a .tlog to replay.
    vehicle: quadplane                 # Your own profile, which `hover-traversal fit` writes.
    mission_file: ""                   # Only for a link that cannot ask for the mission.
    tell_pilot: false                  # True: the ground station is sent a few short texts.
