version: 2
equation: relaxing
config: { dt: 0.002, relaxationFrequency: 15, boundary: { width: 10 } }
model: { shape: [40, 40], spacing: 10, vp: 2000, rho: 2000, loss: 0.02 }
truth:
  shape: [40, 40]
  spacing: 10
  vp: 2000
  rho: 2000
  loss: 0.02
  steps: [{ anomaly: { change: { loss: 4 }, radius: 70 } }]
survey:
  sources: { x: { from: 20, to: 370, count: 6 }, z: 20 }
  receivers: { x: { from: 20, to: 370, count: 18 }, z: 370 }
  wavelet: { kind: ricker, frequency: 15, length: 220 }
observed: { from: truth }
parameters: [loss]
iterations: 15
progress: false
