version: 1
processor: xscale
cores: 16
time_unit: ms
gamma: {min: 0.4, max: 0.9}
horizon: 200
seed: 1
tasks:
  - {name: T1, period: 10, wcet: 1.207129}
  - {name: T2, period: 20, wcet: 1.033573}
  - {name: T3, period: 100, wcet: 27.27892}
  - {name: T4, period: 20, wcet: 5.557569}
  - {name: T5, period: 40, wcet: 21.96135}
  - {name: T6, period: 200, wcet: 8.538926}
  - {name: T7, period: 20, wcet: 1.401802}
  - {name: T8, period: 100, wcet: 7.35741}
  - {name: T9, period: 40, wcet: 4.072962}
  - {name: T10, period: 10, wcet: 8.046167}
  - {name: T11, period: 25, wcet: 2.182401}
  - {name: T12, period: 40, wcet: 19.10189}
  - {name: T13, period: 10, wcet: 1.258504}
  - {name: T14, period: 20, wcet: 13.23109}
  - {name: T15, period: 40, wcet: 8.07612}
  - {name: T16, period: 20, wcet: 3.574146}
  - {name: T17, period: 40, wcet: 16.20653}
  - {name: T18, period: 20, wcet: 1.9433}
  - {name: T19, period: 20, wcet: 3.769001}
  - {name: T20, period: 20, wcet: 10.06591}
  - {name: T21, period: 20, wcet: 2.891993}
  - {name: T22, period: 40, wcet: 19.09302}
  - {name: T23, period: 20, wcet: 1.620502}
  - {name: T24, period: 20, wcet: 0.5770569}
  - {name: T25, period: 200, wcet: 0.3110831}
  - {name: T26, period: 10, wcet: 1.347279}
  - {name: T27, period: 25, wcet: 16.10165}
  - {name: T28, period: 25, wcet: 3.623022}
  - {name: T29, period: 25, wcet: 0.8223228}
  - {name: T30, period: 40, wcet: 4.941397}
  - {name: T31, period: 100, wcet: 19.49145}
  - {name: T32, period: 10, wcet: 3.72745}
  - {name: T33, period: 20, wcet: 0.2083774}
  - {name: T34, period: 25, wcet: 5.879774}
  - {name: T35, period: 10, wcet: 0.5910069}
  - {name: T36, period: 20, wcet: 13.81709}
  - {name: T37, period: 20, wcet: 1.336536}
  - {name: T38, period: 100, wcet: 52.72562}
  - {name: T39, period: 200, wcet: 30.78754}
  - {name: T40, period: 40, wcet: 7.337093}
