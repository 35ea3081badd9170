# A lossy body between two wells, found from eight shots. It needs no other file. See docs/results.md.
version: 2
equation: acoustic
config: { dt: 0.0016, boundary: { width: 12 } }
model:
  shape: [61, 51]
  spacing: 10
  layers: [{ top: 0, vp: [2000, 2400], rho: 2100, qp: 80 }]
truth:
  from: model
  steps:
    - anomaly: { centre: { z: 280, x: 250 }, radius: [45, 70], change: { qp: -0.75 } }
survey:
  kind: crosswell
  sources: { x: 20, z: { from: 20, to: 580, count: 8 } }
  receivers: { x: 480, z: { from: 0, to: 600, step: 20 } }
  wavelet: { kind: ricker, frequency: 18, length: 320 }
observed: { from: truth }
parameters:
  qp: { bounds: [10, 500] }
gradient: { smooth: 20, illumination: true }
iterations: 20
