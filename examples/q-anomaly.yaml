# A lossy body inside a ring of sources and receivers, found from twelve shots. It needs no other file. See docs/results.md.
version: 2
equation: acoustic
config: { dt: 0.0016, boundary: { width: 12 } }
model:
  shape: [61, 61]
  spacing: 10
  layers: [{ top: 0, vp: [2000, 2400], rho: 2100, qp: 80 }]
truth:
  from: model
  steps:
    - anomaly: { centre: { z: 260, x: 330 }, radius: [45, 70], change: { qp: -0.75 } }
survey:
  kind: ring
  centre: { z: 300, x: 300 }
  radius: 280
  sources: 12
  receivers: 48
  wavelet: { kind: ricker, frequency: 18, length: 280 }
observed: { from: truth }
parameters: [qp]
gradient: { smooth: 20, illumination: true }
iterations: 20
