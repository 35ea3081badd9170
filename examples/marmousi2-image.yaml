# From the SEG-Y of marmousi2-streamer.yaml to an image, its gathers and a QC page. See docs/imaging.md.
version: 2
equation: scalar
config: { accuracy: 8, maxVelocity: 4700 }
model:
  published: { name: marmousi2, parameters: [vp] }
  spacing: 20
  steps: [{ crop: { x: [1000, 9000], z: [0, 3000] } }, { smooth: { sigma: 100 } }]
observed: marmousi2-streamer.out/data-p.sgy
survey:
  kind: headers
  wavelet: { kind: ricker, frequency: 7 }
removeDirectWave: true
process:
  - fkFilter: { minVelocity: 1300 }
  - gain: { timePower: 1 }
freeze: water
rtm:
  imaging: source-normalized
  laplacian: true
  gathers:
    kind: angle
    x: { from: 3500, to: 7500, step: 200 }
    bins: { from: 0, to: 40, step: 2 }
