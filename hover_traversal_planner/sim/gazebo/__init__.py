"""The quadplane in Gazebo, which runs in a process of its own, in step with the controller."""
