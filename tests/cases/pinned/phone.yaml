# A made-up phone with three clusters and many levels, to time the search for a placement.
name: Phone
clusters:
  - name: little
    cores: 4
    clock: shared
    idle_power_mw: 4
    levels:
      - {speed: 0.064, frequency_mhz: 360, power_mw: 16}
      - {speed: 0.0873, frequency_mhz: 491, power_mw: 23}
      - {speed: 0.1105, frequency_mhz: 622, power_mw: 31}
      - {speed: 0.1338, frequency_mhz: 753, power_mw: 41}
      - {speed: 0.1571, frequency_mhz: 884, power_mw: 53}
      - {speed: 0.1804, frequency_mhz: 1015, power_mw: 66}
      - {speed: 0.2036, frequency_mhz: 1145, power_mw: 81}
      - {speed: 0.2269, frequency_mhz: 1276, power_mw: 99}
      - {speed: 0.2502, frequency_mhz: 1407, power_mw: 119}
      - {speed: 0.2735, frequency_mhz: 1538, power_mw: 141}
      - {speed: 0.2967, frequency_mhz: 1669, power_mw: 166}
      - {speed: 0.32, frequency_mhz: 1800, power_mw: 194}
  - name: middle
    cores: 3
    clock: shared
    idle_power_mw: 12
    levels:
      - {speed: 0.156, frequency_mhz: 480, power_mw: 81}
      - {speed: 0.1976, frequency_mhz: 608, power_mw: 108}
      - {speed: 0.2392, frequency_mhz: 736, power_mw: 138}
      - {speed: 0.2808, frequency_mhz: 864, power_mw: 174}
      - {speed: 0.3224, frequency_mhz: 992, power_mw: 214}
      - {speed: 0.364, frequency_mhz: 1120, power_mw: 259}
      - {speed: 0.4056, frequency_mhz: 1248, power_mw: 309}
      - {speed: 0.4472, frequency_mhz: 1376, power_mw: 365}
      - {speed: 0.4888, frequency_mhz: 1504, power_mw: 427}
      - {speed: 0.5304, frequency_mhz: 1632, power_mw: 496}
      - {speed: 0.572, frequency_mhz: 1760, power_mw: 571}
      - {speed: 0.6136, frequency_mhz: 1888, power_mw: 654}
      - {speed: 0.6552, frequency_mhz: 2016, power_mw: 744}
      - {speed: 0.6968, frequency_mhz: 2144, power_mw: 841}
      - {speed: 0.7384, frequency_mhz: 2272, power_mw: 947}
      - {speed: 0.78, frequency_mhz: 2400, power_mw: 1062}
  - name: prime
    cores: 1
    clock: shared
    idle_power_mw: 20
    levels:
      - {speed: 0.2, frequency_mhz: 600, power_mw: 171}
      - {speed: 0.2471, frequency_mhz: 741, power_mw: 222}
      - {speed: 0.2941, frequency_mhz: 882, power_mw: 280}
      - {speed: 0.3412, frequency_mhz: 1024, power_mw: 346}
      - {speed: 0.3882, frequency_mhz: 1165, power_mw: 419}
      - {speed: 0.4353, frequency_mhz: 1306, power_mw: 501}
      - {speed: 0.4824, frequency_mhz: 1447, power_mw: 592}
      - {speed: 0.5294, frequency_mhz: 1588, power_mw: 692}
      - {speed: 0.5765, frequency_mhz: 1729, power_mw: 801}
      - {speed: 0.6235, frequency_mhz: 1871, power_mw: 922}
      - {speed: 0.6706, frequency_mhz: 2012, power_mw: 1053}
      - {speed: 0.7176, frequency_mhz: 2153, power_mw: 1195}
      - {speed: 0.7647, frequency_mhz: 2294, power_mw: 1350}
      - {speed: 0.8118, frequency_mhz: 2435, power_mw: 1516}
      - {speed: 0.8588, frequency_mhz: 2576, power_mw: 1696}
      - {speed: 0.9059, frequency_mhz: 2718, power_mw: 1890}
      - {speed: 0.9529, frequency_mhz: 2859, power_mw: 2098}
      - {speed: 1.0, frequency_mhz: 3000, power_mw: 2320}
