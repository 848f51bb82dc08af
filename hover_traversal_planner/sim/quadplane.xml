<?xml version="1.0"?>
<!-- The airframe of a 1.684 kg quadplane. Mass, wing area and the stall at 11.9 m/s follow the
     aircraft of Mathur and Atkins. The other figures are estimates, typical of its class. Thrust
     and the rotors' own drag come in as external reactions, from jsbsim_airframe.py. -->
<fdm_config name="quadplane" version="2.0" release="BETA">
  <metrics>
    <wingarea unit="M2">0.186</wingarea>
    <wingspan unit="M">1.1</wingspan>
    <chord unit="M">0.17</chord>
    <location name="AERORP" unit="M"><x>0</x><y>0</y><z>0</z></location>
  </metrics>
  <mass_balance>
    <ixx unit="KG*M2">0.06</ixx>
    <iyy unit="KG*M2">0.07</iyy>
    <izz unit="KG*M2">0.12</izz>
    <emptywt unit="KG">1.684</emptywt>
    <location name="CG" unit="M"><x>0</x><y>0</y><z>0</z></location>
  </mass_balance>
  <ground_reactions/>
  <!-- Locations are aft, right and up. Directions are forward, right and down. -->
  <external_reactions>
    <force name="rotor0" frame="BODY">
      <location unit="M"><x>-0.25</x><y>0.25</y><z>0</z></location>
      <direction><x>0</x><y>0</y><z>-1</z></direction>
    </force>
    <force name="rotor1" frame="BODY">
      <location unit="M"><x>0.25</x><y>-0.25</y><z>0</z></location>
      <direction><x>0</x><y>0</y><z>-1</z></direction>
    </force>
    <force name="rotor2" frame="BODY">
      <location unit="M"><x>-0.25</x><y>-0.25</y><z>0</z></location>
      <direction><x>0</x><y>0</y><z>-1</z></direction>
    </force>
    <force name="rotor3" frame="BODY">
      <location unit="M"><x>0.25</x><y>0.25</y><z>0</z></location>
      <direction><x>0</x><y>0</y><z>-1</z></direction>
    </force>
    <force name="forward" frame="BODY">
      <location unit="M"><x>0</x><y>0</y><z>0</z></location>
      <direction><x>1</x><y>0</y><z>0</z></direction>
    </force>
    <force name="right" frame="BODY">
      <location unit="M"><x>0</x><y>0</y><z>0</z></location>
      <direction><x>0</x><y>1</y><z>0</z></direction>
    </force>
    <moment name="yaw" frame="BODY"><direction><x>0</x><y>0</y><z>1</z></direction></moment>
  </external_reactions>
  <aerodynamics>
    <function name="aero/sin-alpha"><sin><property>aero/alpha-rad</property></sin></function>
    <function name="aero/sin-beta"><sin><property>aero/beta-rad</property></sin></function>
    <axis name="LIFT">
      <function name="aero/lift"><product>
        <property>aero/qbarUW-psf</property><property>metrics/Sw-sqft</property>
        <table>
          <independentVar>aero/alpha-deg</independentVar>
          <tableData>
            -180      0
            -135    0.6
             -90      0
             -45   -0.6
             -20  -0.45
             -12  -0.65
               0   0.25
               8   0.87
              11   0.99
              14   1.02
              18    0.7
              45    0.7
              90      0
             135   -0.6
             180      0
          </tableData>
        </table>
      </product></function>
    </axis>
    <axis name="DRAG">
      <function name="aero/drag"><product>
        <property>aero/qbar-psf</property><property>metrics/Sw-sqft</property>
        <table>
          <independentVar>aero/alpha-deg</independentVar>
          <tableData>
            -180   0.25
             -90    1.3
             -20   0.35
              -3   0.19
               0  0.195
               4  0.215
               8   0.25
              11   0.28
              14   0.33
              18   0.45
              45    0.9
              90    1.3
             180   0.25
          </tableData>
        </table>
      </product></function>
    </axis>
    <axis name="SIDE">
      <function name="aero/side"><product>
        <property>aero/qbar-psf</property><property>metrics/Sw-sqft</property>
        <value>-0.4</value><property>aero/sin-beta</property>
      </product></function>
    </axis>
    <axis name="ROLL">
      <function name="aero/roll"><product>
        <property>aero/qbar-psf</property><property>metrics/Sw-sqft</property><property>metrics/bw-ft</property>
        <sum>
          <product><value>-0.04</value><property>aero/sin-beta</property></product>
          <product><value>-0.4</value><property>aero/bi2vel</property><property>velocities/p-aero-rad_sec</property></product>
          <product><value>0.06</value><property>fcs/aileron-cmd-norm</property></product>
        </sum>
      </product></function>
    </axis>
    <axis name="PITCH">
      <function name="aero/pitch"><product>
        <property>aero/qbar-psf</property><property>metrics/Sw-sqft</property><property>metrics/cbarw-ft</property>
        <sum>
          <product><value>-0.4</value><property>aero/sin-alpha</property></product>
          <product><value>-10</value><property>aero/ci2vel</property><property>velocities/q-aero-rad_sec</property></product>
          <product><value>0.35</value><property>fcs/elevator-cmd-norm</property></product>
        </sum>
      </product></function>
    </axis>
    <axis name="YAW">
      <function name="aero/yaw"><product>
        <property>aero/qbar-psf</property><property>metrics/Sw-sqft</property><property>metrics/bw-ft</property>
        <sum>
          <product><value>0.04</value><property>aero/sin-beta</property></product>
          <product><value>-0.08</value><property>aero/bi2vel</property><property>velocities/r-aero-rad_sec</property></product>
          <product><value>0.03</value><property>fcs/rudder-cmd-norm</property></product>
        </sum>
      </product></function>
    </axis>
  </aerodynamics>
</fdm_config>
