# Migration of the difference between full modelling in Marmousi2 and in a smooth copy. See docs/results.md.
version: 2
equation: scalar
config: { dt: 0.004, accuracy: 8, maxVelocity: 4700 }
truth:
  published: marmousi2
  spacing: 25
  steps: [{ crop: { x: [6000, 13000], z: [0, 3000] } }]
model: { from: truth, steps: [{ smooth: { sigma: 75 } }] }
survey:
  sources: { x: { from: 6200, to: 12800, count: 12 }, z: 25 }
  receivers: { x: { from: 6000, to: 13000, step: 25 }, z: 25 }
  wavelet: { kind: ricker, frequency: 7, length: 900 }
observed: { from: truth }
subtractBackground: true
freeze: water
optimizer: cgls
gradient: { illumination: true }
iterations: 12
rtm: { imaging: source-normalized, laplacian: true }
