# Elastic Marmousi2 at 20 m from a 1D start: air guns, and two-component receivers on the sea floor. See docs/results.md.
version: 2
equation: elastic
config:
  dt: 0.00225
  courant: 0.8
  maxVelocity: 5000
  gradientInterval: 12
  boundary: { width: 10, frequency: 4, sponge: 0 }
model:
  vp: marmousi2-20m/vp_init1d.npy
  vs: marmousi2-20m/vs_init1d.npy
  rho: marmousi2-20m/rho_init1d.npy
  spacing: 20
truth: { vp: marmousi2-20m/vp.npy, vs: marmousi2-20m/vs.npy, rho: marmousi2-20m/rho.npy }
survey:
  sources: { x: { from: 100, to: 9900, step: 200 }, z: 40 }
  receivers: { x: { from: 20, to: 9940, step: 40 }, z: 460 }
  receiverFields: [vx, vz]
  wavelet: { kind: integratedRicker, frequency: 6, length: 2500 }
observed: { from: truth }
freeze: water
parameters:
  vp: { bounds: [1400, 5000] }
  vs: { bounds: [700, 3000], follows: 0.58, scale: 0.1 } # the start's vs / vp
  rho: { bounds: [1000, 3000], follows: 0.15, scale: 0.1 }
encode: true
process: [{ gain: { timePower: 1 } }]
stages:
  - band: { high: 1.8 }
    iterations: 40
    gradient: { smooth: [40, 100] }
    optimizer:
      &adam { method: adam, learningRate: 40, decay: 0.99, schedule: { kind: cosine, floor: 0.5, warmUp: 5 } }
  - band: { high: 3 }
    iterations: 60
    gradient: { smooth: [20, 60] }
    optimizer: *adam
  - band: { high: 5 }
    iterations: 80
    gradient: { smooth: [0, 40] }
    optimizer: { <<: *adam, learningRate: 35, schedule: { kind: cosine, floor: 0.4, warmUp: 5 } }
  - band: { low: 3 }
    iterations: 100
    gradient: { smooth: [0, 30] }
    optimizer: { <<: *adam, learningRate: 30, schedule: { kind: cosine, floor: 0.1, warmUp: 5 } }
snapshotEvery: 100
