# Elastic Marmousi2 at 45 m, with all the shots encoded into one. See docs/results.md.
version: 2
equation: elastic
config:
  dt: 0.003
  maxVelocity: 5000
  gradientInterval: 10
  boundary: { freeSurface: true, width: 10, frequency: 5, sponge: 0.125 }
model:
  vp: marmousi2-45m/vp_init.npy
  vs: marmousi2-45m/vs_init.npy
  rho: marmousi2-45m/rho_init.npy
  spacing: 45
truth: { vp: marmousi2-45m/vp.npy, vs: marmousi2-45m/vs.npy, rho: marmousi2-45m/rho.npy }
survey:
  sources: { x: { from: 90, to: 8865, step: 225 }, z: 90 }
  receivers: { x: { from: 0, to: 8955, count: 200 }, z: 90 }
  sourceField: moment
  tensor: { xx: 1, zz: 1 }
  receiverFields: [vx, vz]
  wavelet: { kind: integratedRicker, frequency: 5, length: 2500 }
observed: { from: truth }
freeze: water
density: gardner
parameters:
  vp: { bounds: [1400, 5000] }
  vs: { bounds: [200, 3000], follows: 0.86, scale: 0.15 } # the slope of the mudrock line
encode: true
process: [{ gain: { timePower: 1 } }]
optimizer: { method: adam, learningRate: 25, decay: 0.99, schedule: { kind: cosine, floor: 0.5, warmUp: 5 } }
stages:
  - { band: { high: 4 }, iterations: 40 }
  - { band: { high: 7 }, iterations: 60 }
  - band: { low: 4 }
    iterations: 40
    optimizer:
      { method: adam, learningRate: 25, decay: 0.99, schedule: { kind: cosine, floor: 0.1, warmUp: 5 } }
snapshotEvery: 100
