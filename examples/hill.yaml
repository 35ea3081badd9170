# A soft body under a hill, found in vs from hammer blows and geophones on the ground.
version: 2
equation: elastic
config: { dt: 0.001, ground: { file: hill.csv, datum: 112 }, boundary: { width: 12 } }
model:
  shape: [36, 81]
  spacing: 1
  layers:
    - { top: 0, vp: [560, 900], vs: [280, 450], rho: 1900 }
truth:
  from: model
  steps:
    - anomaly: { centre: { z: 9, x: 39 }, radius: [3, 6], change: { vs: -0.2 } }
survey:
  sources: { x: { from: 4, to: 76, count: 7 }, z: 0 }
  receivers: { x: { from: 2, to: 78, step: 2 }, z: 0 }
  sourceField: vz
  receiverFields: [vz, vx]
  wavelet: { kind: ricker, frequency: 25, length: 380 }
onGround: true
observed: { from: truth }
parameters:
  vs: { bounds: [180, 460] }
gradient: { smooth: 1, illumination: true }
stages:
  - { band: { high: 25 }, iterations: 5 }
  - { band: { high: 55 }, iterations: 12 }
