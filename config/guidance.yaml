# The parameters of guidance_node, at their defaults. The wildcard matches any namespace.
/**/guidance_node:
  ros__parameters:
    # The path of a profile, or a built-in one: quadplane, quadplane_paper, ardupilot_sitl, px4_sitl.
    vehicle: quadplane
    # How each leg is planned: optimal or paper.
    strategy: optimal
    # How far an optimal leg may stray from the straight line between its waypoints, in m.
    corridor: 30.0
    # How near the aircraft passes to a waypoint that it flies through, in m.
    pass_radius: 10.0
    # True: every waypoint is a hover, whatever a list or a file says.
    stop_at_waypoints: false
    # The flight modes that a plan may use.
    modes: quad,hybrid,plane
    # In m/s. 0 picks the cheapest.
    cruise_airspeed: 0.0
    # Fences to keep to, beside a mission's own: a .plan, or a QGC WPL file of fence points.
    fence_file: ""
    # The ground: an SRTM tile, a GeoTIFF, a folder of them, or auto, which may download.
    terrain: ""
    # The least height above that ground, away from a pad, in m.
    min_clearance: 20.0
    # The most electrical power that is asked for, in W. 0 leaves it to the profile's limits.power_w.
    max_power: 0.0
    # The wind until an estimate arrives: m/s, and the compass direction that it comes from.
    wind_speed: 0.0
    wind_from: 0.0
    # In place of those two, the wind by height: a CSV of altitude_m,speed_m_s,from_deg.
    wind_file: ""
    # Home's height above sea level, in m. Empty: that of mission_file's home, or else 0.
    elevation: ""
    # At home, in Celsius. Empty: that of the standard atmosphere.
    temperature: ""
    # True: nothing is flown by the clock alone, and a geographic mission waits for the origin.
    # simulation.launch.py and autopilot.launch.py set it.
    require_odometry: false
    # False: a list or a file is checked, and then waits for the service resume.
    auto_start: true
    # True: start a mission from the ground even if the battery cannot cover it.
    ignore_battery: false
    # A waypoint is reached when the aircraft is within so many m of it, and below so many m/s.
    arrival_radius: 1.5
    arrival_speed: 1.0
    # A mission to fly at the start: a .plan, a QGC WPL file or a CSV. Set it again to fly another.
    mission_file: ""
    # Where progress is kept, so that a node that is started again goes on and does not turn back.
    state_file: ""
    # Where the frame's origin is, in degrees. With both 0, the topic origin tells.
    origin_latitude: 0.0
    origin_longitude: 0.0
    # The east-north-up frame of every position, in and out.
    frame_id: map
