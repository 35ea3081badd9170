# Finds a wavelet that is 60 ms late and rotated by 60°, from a plain Ricker, in Marmousi2. See docs/results.md.
version: 2
equation: scalar
config: { dt: 0.004, accuracy: 8, maxVelocity: 4700 }
truth:
  published: marmousi2
  spacing: 25
  steps: [{ crop: { x: [6000, 13000], z: [0, 3000] } }]
model: { from: truth }
survey:
  sources: { x: [8000, 11000], z: 25 }
  receivers: { x: { from: 6000, to: 13000, step: 25 }, z: 25 }
  wavelet: { kind: ricker, frequency: 7, peakTime: 0.3, length: 600 }
observed:
  from: truth
  wavelet: { kind: ricker, frequency: 7, peakTime: 0.36, phase: 60 }
parameters: []
wavelet: { update: joint }
iterations: 20
