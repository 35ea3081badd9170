# Five fitted shots, which two ranks cannot share evenly, and all that an inversion sums over them.
version: 2
equation: scalar
config: { dt: 0.004, boundary: { width: 8 } }
model: { shape: [20, 40], spacing: 20, layers: [{ top: 0, vp: [1800, 2400] }] }
truth: { from: model, steps: [{ anomaly: { radius: 60, change: { vp: 0.08 } } }] }
survey:
  sources: { x: { from: 40, to: 740, count: 6 }, z: 20 }
  receivers: { x: { from: 0, to: 780, step: 60 }, z: 360 }
  wavelet: { frequency: 8, length: 160 }
observed: { from: truth }
heldOut: [2]
gradient: { smooth: 20, illumination: true }
regularizer: { kind: tikhonov, weight: 1e-6 }
stages:
  - { band: { high: 8 }, iterations: 3 }
  - { iterations: 2 }
