# A phone's Snapdragon 855: four little, three big and one prime core, with a clock for each cluster.
# Capacities (CoreMark iterations a second) and powers are from freqbench by Danny Lin (kdrag0n), which
# measured one busy core at a time on an Asus ZenFone 6: results/sm8150/main/results.csv, rounded.
# Its powers are above that of the idle phone, so an idle core draws nothing here and has no sleep state.
# Each includes its cluster's shared logic, so several busy cores of a cluster count that several times.
name: Snapdragon 855
clusters:
  - name: little
    cores: 4
    cpus: 0-3
    clock: shared
    idle_power_mw: 0
    levels:
      - {frequency_mhz: 300, capacity: 1114, power_mw: 52.4}
      - {frequency_mhz: 403.2, capacity: 1497, power_mw: 57.2}
      - {frequency_mhz: 499.2, capacity: 1854, power_mw: 72.7}
      - {frequency_mhz: 576, capacity: 2139, power_mw: 82.8}
      - {frequency_mhz: 672, capacity: 2495, power_mw: 64.6}
      - {frequency_mhz: 768, capacity: 2852, power_mw: 72.3}
      - {frequency_mhz: 844.8, capacity: 3137, power_mw: 77.4}
      - {frequency_mhz: 940.8, capacity: 3493, power_mw: 83.5}
      - {frequency_mhz: 1036.8, capacity: 3850, power_mw: 90.5}
      - {frequency_mhz: 1113.6, capacity: 4135, power_mw: 95.6}
      - {frequency_mhz: 1209.6, capacity: 4492, power_mw: 101.6}
      - {frequency_mhz: 1305.6, capacity: 4848, power_mw: 110.1}
      - {frequency_mhz: 1382.4, capacity: 5133, power_mw: 113.7}
      - {frequency_mhz: 1478.4, capacity: 5490, power_mw: 120.2}
      - {frequency_mhz: 1555.2, capacity: 5775, power_mw: 126.1}
      - {frequency_mhz: 1632, capacity: 6060, power_mw: 131.5}
      - {frequency_mhz: 1708.8, capacity: 6345, power_mw: 137.0}
      - {frequency_mhz: 1785.6, capacity: 6630, power_mw: 145.6}
  - name: big
    cores: 3
    cpus: 4-6
    clock: shared
    idle_power_mw: 0
    levels:
      - {frequency_mhz: 710.4, capacity: 2765, power_mw: 125.8}
      - {frequency_mhz: 825.6, capacity: 6432, power_mw: 206.4}
      - {frequency_mhz: 940.8, capacity: 7330, power_mw: 227.0}
      - {frequency_mhz: 1056, capacity: 8227, power_mw: 249.1}
      - {frequency_mhz: 1171.2, capacity: 9127, power_mw: 261.3}
      - {frequency_mhz: 1286.4, capacity: 10020, power_mw: 289.1}
      - {frequency_mhz: 1401.6, capacity: 10918, power_mw: 310.8}
      - {frequency_mhz: 1497.6, capacity: 11663, power_mw: 335.6}
      - {frequency_mhz: 1612.8, capacity: 12546, power_mw: 374.6}
      - {frequency_mhz: 1708.8, capacity: 13320, power_mw: 397.7}
      - {frequency_mhz: 1804.8, capacity: 14069, power_mw: 455.6}
      - {frequency_mhz: 1920, capacity: 14909, power_mw: 506.7}
      - {frequency_mhz: 2016, capacity: 15706, power_mw: 557.6}
      - {frequency_mhz: 2131.2, capacity: 16612, power_mw: 632.0}
      - {frequency_mhz: 2227.2, capacity: 17349, power_mw: 698.2}
      - {frequency_mhz: 2323.2, capacity: 18088, power_mw: 717.5}
      - {frequency_mhz: 2419.2, capacity: 18835, power_mw: 845.2}
  - name: prime
    cores: 1
    cpus: [7]
    clock: shared
    idle_power_mw: 0
    levels:
      - {frequency_mhz: 825.6, capacity: 3215, power_mw: 158.1}
      - {frequency_mhz: 940.8, capacity: 7330, power_mw: 268.8}
      - {frequency_mhz: 1056, capacity: 8227, power_mw: 291.1}
      - {frequency_mhz: 1171.2, capacity: 9125, power_mw: 316.1}
      - {frequency_mhz: 1286.4, capacity: 10024, power_mw: 338.3}
      - {frequency_mhz: 1401.6, capacity: 10922, power_mw: 364.8}
      - {frequency_mhz: 1497.6, capacity: 11674, power_mw: 383.3}
      - {frequency_mhz: 1612.8, capacity: 12564, power_mw: 405.8}
      - {frequency_mhz: 1708.8, capacity: 13317, power_mw: 427.2}
      - {frequency_mhz: 1804.8, capacity: 14062, power_mw: 446.0}
      - {frequency_mhz: 1920, capacity: 14966, power_mw: 497.7}
      - {frequency_mhz: 2016, capacity: 15711, power_mw: 512.7}
      - {frequency_mhz: 2131.2, capacity: 16599, power_mw: 599.3}
      - {frequency_mhz: 2227.2, capacity: 17353, power_mw: 622.0}
      - {frequency_mhz: 2323.2, capacity: 18095, power_mw: 703.8}
      - {frequency_mhz: 2419.2, capacity: 18849, power_mw: 737.9}
      - {frequency_mhz: 2534.4, capacity: 19761, power_mw: 824.4}
      - {frequency_mhz: 2649.6, capacity: 20658, power_mw: 882.1}
      - {frequency_mhz: 2745.6, capacity: 21400, power_mw: 1003.4}
      - {frequency_mhz: 2841.6, capacity: 22147, power_mw: 1091.6}
