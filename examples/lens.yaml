# A fast lens under water, found from four shots. It needs no other file, and takes a few seconds.
version: 2
equation: scalar
config: { dt: 0.008, boundary: { width: 10 } }
model:
  shape: [40, 80]
  spacing: 20
  water: { depth: 100 }
  layers:
    - { top: 0, vp: 1500 }
    - { top: 100, vp: [1700, 2800] }
truth:
  from: model
  steps:
    - anomaly: { centre: { z: 320, x: 800 }, radius: [60, 130], change: { vp: 0.12 } }
survey:
  sources: { x: { from: 140, to: 1440, count: 4 }, z: 20 }
  receivers: { x: { from: 0, to: 1580, step: 40 }, z: 20 }
  wavelet: { kind: ricker, frequency: 5, length: 170 }
observed: { from: truth }
parameters:
  vp: { bounds: [1400, 3200] }
