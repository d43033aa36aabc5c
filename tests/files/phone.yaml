# A made-up phone: three clusters of 18 levels, with cubic powers and a slight ripple.
name: phone
clusters:
  - name: little
    cores: 4
    clock: shared
    idle_power_mw: 4
    levels:
      - {frequency_mhz: 360, capacity: 65, power_mw: 13.7}
      - {frequency_mhz: 445, capacity: 80, power_mw: 16.9}
      - {frequency_mhz: 529, capacity: 96, power_mw: 20.6}
      - {frequency_mhz: 614, capacity: 111, power_mw: 25.0}
      - {frequency_mhz: 699, capacity: 126, power_mw: 30.1}
      - {frequency_mhz: 784, capacity: 141, power_mw: 36.2}
      - {frequency_mhz: 868, capacity: 157, power_mw: 43.0}
      - {frequency_mhz: 953, capacity: 172, power_mw: 51.3}
      - {frequency_mhz: 1038, capacity: 187, power_mw: 60.2}
      - {frequency_mhz: 1122, capacity: 203, power_mw: 71.2}
      - {frequency_mhz: 1207, capacity: 218, power_mw: 82.5}
      - {frequency_mhz: 1292, capacity: 233, power_mw: 96.6}
      - {frequency_mhz: 1376, capacity: 249, power_mw: 110.8}
      - {frequency_mhz: 1461, capacity: 264, power_mw: 128.4}
      - {frequency_mhz: 1546, capacity: 279, power_mw: 146.0}
      - {frequency_mhz: 1631, capacity: 294, power_mw: 167.5}
      - {frequency_mhz: 1715, capacity: 310, power_mw: 188.8}
      - {frequency_mhz: 1800, capacity: 325, power_mw: 214.6}
  - name: middle
    cores: 3
    clock: shared
    idle_power_mw: 12
    levels:
      - {frequency_mhz: 480, capacity: 166, power_mw: 70.0}
      - {frequency_mhz: 593, capacity: 205, power_mw: 88.9}
      - {frequency_mhz: 706, capacity: 244, power_mw: 110.9}
      - {frequency_mhz: 819, capacity: 282, power_mw: 137.2}
      - {frequency_mhz: 932, capacity: 321, power_mw: 167.2}
      - {frequency_mhz: 1045, capacity: 360, power_mw: 203.8}
      - {frequency_mhz: 1158, capacity: 399, power_mw: 244.1}
      - {frequency_mhz: 1271, capacity: 438, power_mw: 293.7}
      - {frequency_mhz: 1384, capacity: 477, power_mw: 346.5}
      - {frequency_mhz: 1496, capacity: 516, power_mw: 411.8}
      - {frequency_mhz: 1609, capacity: 555, power_mw: 479.3}
      - {frequency_mhz: 1722, capacity: 594, power_mw: 563.2}
      - {frequency_mhz: 1835, capacity: 633, power_mw: 647.8}
      - {frequency_mhz: 1948, capacity: 672, power_mw: 752.7}
      - {frequency_mhz: 2061, capacity: 711, power_mw: 857.0}
      - {frequency_mhz: 2174, capacity: 750, power_mw: 985.2}
      - {frequency_mhz: 2287, capacity: 789, power_mw: 1112.2}
      - {frequency_mhz: 2400, capacity: 828, power_mw: 1265.4}
  - name: big
    cores: 1
    clock: shared
    idle_power_mw: 20
    levels:
      - {frequency_mhz: 570, capacity: 205, power_mw: 140.6}
      - {frequency_mhz: 704, capacity: 253, power_mw: 179.9}
      - {frequency_mhz: 838, capacity: 301, power_mw: 225.6}
      - {frequency_mhz: 972, capacity: 349, power_mw: 280.4}
      - {frequency_mhz: 1106, capacity: 398, power_mw: 342.9}
      - {frequency_mhz: 1241, capacity: 446, power_mw: 418.9}
      - {frequency_mhz: 1375, capacity: 494, power_mw: 502.8}
      - {frequency_mhz: 1509, capacity: 542, power_mw: 605.9}
      - {frequency_mhz: 1643, capacity: 590, power_mw: 715.7}
      - {frequency_mhz: 1777, capacity: 638, power_mw: 851.6}
      - {frequency_mhz: 1911, capacity: 687, power_mw: 992.1}
      - {frequency_mhz: 2045, capacity: 735, power_mw: 1166.5}
      - {frequency_mhz: 2179, capacity: 783, power_mw: 1342.5}
      - {frequency_mhz: 2314, capacity: 831, power_mw: 1560.7}
      - {frequency_mhz: 2448, capacity: 879, power_mw: 1777.7}
      - {frequency_mhz: 2582, capacity: 928, power_mw: 2044.2}
      - {frequency_mhz: 2716, capacity: 976, power_mw: 2308.4}
      - {frequency_mhz: 2850, capacity: 1024, power_mw: 2627.0}
