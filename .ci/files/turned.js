// Migrates a survey that lies at an angle on the map, and leaves the cube for segyio. The azimuth comes from the headers.
//
//   node turned.js FOLDER
const { execFileSync } = require('node:child_process');
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');

const job = join(process.argv[2], 'turned.yaml');
writeFileSync(
  job,
  `version: 2
equation: scalar
config: { dt: 0.004, boundary: { width: 6 } }
model:
  shape: [16, 14, 26]
  spacing: [20, 25, 20]
  origin: [0, 0, 50]
  map: { easting: 512345.67, northing: 6543210.98, azimuth: 53 }
  vp: 2000
truth:
  from: model
  steps: [{ anomaly: { centre: { z: 220, y: 175, x: 290 }, radius: 15, change: { vp: 0.1 } } }]
survey:
  kind: streamer
  sources: { x: [380, 440, 500], y: 160, crossline: [-40, 40], z: 20 }
  receivers: { offset: { from: -20, to: -320, step: 20 }, crossline: [-120, -40, 40, 120], z: 20 }
  wavelet: { frequency: 8, length: 140 }
observed: { from: truth, born: true }
progress: false
segy: true
`,
);

const run = (command, ...changes) =>
  execFileSync(process.execPath, [
    'dist/cli/main.js',
    command,
    job,
    ...changes.flatMap((own) => ['--set', own]),
  ]);

run('model');
run(
  'rtm',
  'truth=',
  'model.map.azimuth=',
  'observed=turned.out/data-p.sgy',
  'survey={ kind: headers, wavelet: { frequency: 8 } }',
);
