# Lossy acoustic Marmousi2 at 45 m, inverted with a rough Q. `--set model.layers=` leaves Q out. See docs/results.md.
version: 2
equation: acoustic
config:
  dt: 0.0036
  maxVelocity: 5000
  gradientInterval: 8
  boundary: { width: 10, frequency: 4 }
  attenuation: { frequency: 4, band: [1, 10] }
model:
  shape: [78, 200]
  spacing: 45
  layers: [{ top: 0, qp: .inf }, { top: 450, qp: 50 }]
  vp: marmousi2-45m/vp_init.npy
  rho: marmousi2-45m/rho_init.npy
truth:
  layers: [{ top: 0, qp: .inf }, { top: 450, qp: [30, 100] }]
  vp: marmousi2-45m/vp.npy
  rho: marmousi2-45m/rho.npy
survey:
  sources: { x: { from: 90, to: 8865, step: 225 }, z: 90 }
  receivers: { x: { from: 0, to: 8955, count: 200 }, z: 90 }
  wavelet: { kind: integratedRicker, frequency: 4, length: 1400 }
observed: { from: truth }
freeze: water
density: gardner
parameters:
  vp: { bounds: [1400, 5000] }
encode: true
process: [{ gain: { timePower: 1 } }]
optimizer: { method: adam, learningRate: 25, decay: 0.99, schedule: { kind: cosine, floor: 0.2, warmUp: 5 } }
stages:
  - { band: { high: 4 }, iterations: 40 }
  - { band: { high: 8 }, iterations: 60 }
snapshotEvery: 100
