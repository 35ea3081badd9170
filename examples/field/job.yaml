# From the shot gathers that make-line.ts writes to a velocity model, an image and a QC page. job.ts is the same job.
#
#   npx tfjs-wave field examples/field/job.yaml
version: 2
data: line.sgy
geometry:
  line: { from: [452000, 6543210], to: [455000, 6547210] }
prepare: { sourceDelay: 0.16 }
model:
  shape: [49, 201]
  spacing: 25
  layers:
    - { top: 0, vp: 1500 }
    - { top: 200, vp: [1700, 3000] }
  water: { depth: 200 }
  bounds: { vp: [1450, 3400] }
  steps: [gardner]
density: gardner
config: { boundary: { width: 12 } }
gain: { offsetPower: 1 }
gradient: { smooth: [25, 75], illumination: true }
iterations: 8
stages: [{ band: { high: 4 } }, { band: { high: 6 } }, { band: { high: 9 } }]
lsrtm:
  iterations: 6
  smooth: 60
  mute: { before: { time: 0.35, velocity: 1500 }, maxOffset: 1200 }
  gain: { timePower: 1.5 }
  gradient: { depthPower: 1.5, smooth: [0, 30] }
