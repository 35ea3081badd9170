# Shoots a streamer line over the left of Marmousi2, for marmousi2-image.yaml. See docs/imaging.md.
version: 2
equation: scalar
config: { dt: 0.004, accuracy: 8, maxVelocity: 4700 }
model:
  published: { name: marmousi2, parameters: [vp] }
  spacing: 20
  steps: [{ crop: { x: [1000, 9000], z: [0, 3000] } }]
survey:
  kind: streamer
  sources: { x: { from: 3600, to: 8800, step: 100 }, z: 20 }
  receivers: { offset: { from: -100, to: -2500, step: 25 }, z: 20 }
  wavelet: { kind: ricker, frequency: 7, length: 850 }
noise: { snr: 100, band: { high: 20 } }
