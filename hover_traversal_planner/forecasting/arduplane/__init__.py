"""ArduPlane's AUTO mode on a quadplane. The rules are those of version 4.7."""
