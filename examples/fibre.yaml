# A slow body, found in vs from one fibre that runs along the ground and down a deviated well. It needs no other file.
version: 2
equation: elastic
config: { dt: 0.001, boundary: { width: 10, freeSurface: true } }
model:
  shape: [36, 64]
  spacing: 5
  layers:
    - { top: 0, vp: [1700, 2200], vs: [900, 1200], rho: 2000 }
truth:
  from: model
  steps:
    - anomaly: { centre: { z: 65, x: 150 }, radius: [18, 28], change: { vs: -0.12 } }
survey:
  kind: fibre
  sources: { x: { from: 15, to: 300, count: 6 }, z: 5 }
  sourceField: vz
  receivers:
    path: [{ x: 10, z: 0 }, { x: 290, z: 0 }, { x: 290, z: 90 }, { x: 240, z: 145 }, { x: 40, z: 155 }]
    spacing: 5
  gauge: 10
  wavelet: { kind: ricker, frequency: 16, length: 480 }
observed: { from: truth }
parameters:
  vs: { bounds: [700, 1250] }
gradient: { smooth: 5, illumination: true }
stages:
  - { band: { high: 15 }, iterations: 5 }
  - { band: { high: 35 }, iterations: 16 }
