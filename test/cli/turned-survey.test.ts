// 3D jobs whose grid lies at an angle on the map.
import { readFileSync } from 'node:fs';
import { loadModel, readGrid, readNpy, readSegy, writeSegy, writeSegyGrid } from 'tfjs-wave';
import { JobDocument } from '../../src/cli/job/document';
import { withJob } from '../../src/cli/job/load-job';
import { jobSchema } from '../../src/cli/job/schema/job';
import { locate } from '../../src/io/segy/geometry';
import { relativeError } from '../support/compare';
import { runCommand } from './support-commands';
import { run, scratch } from './support-jobs';

const [EASTING, NORTHING] = [512345.67, 6543210.98];
const CORNER = `easting: ${EASTING}, northing: ${NORTHING}`;

/** Anticlockwise, and then to the corner. It shares no code with the package. */
function onMap<Point extends { x: number; y: number }>(point: Point, degrees = 37): Point {
  const [radius, angle] = [
    Math.hypot(point.x, point.y),
    Math.atan2(point.y, point.x) + (degrees * Math.PI) / 180,
  ];
  return { ...point, x: EASTING + radius * Math.cos(angle), y: NORTHING + radius * Math.sin(angle) };
}

const JOB = `version: 2
equation: scalar
config: { dt: 0.004, boundary: { width: 6 } }
model:
  shape: [14, 14, 26]
  spacing: [20, 25, 20]
  vp: 2000
  steps: [{ anomaly: { centre: { z: 100, y: 100, x: 150 }, radius: 120, change: { vp: 0.1 } } }]
truth:
  from: model
  steps: [{ anomaly: { centre: { z: 180, y: 200, x: 260 }, radius: 20, change: { vp: 0.1 } } }]
survey:
  kind: streamer
  sources: { x: [400, 500], y: 150, crossline: [-25, 25], z: 20 }
  receivers: { offset: { from: -25, to: -400, step: 25 }, crossline: [-150, -50, 50, 150], z: 20 }
  wavelet: { frequency: 7, length: 140 }
observed: { from: truth, born: true }
progress: false
`;
const fromFile = (name: string) => [
  'truth=',
  `observed=${name}`,
  'survey={ kind: headers, wavelet: { frequency: 7 } }',
];

async function load(...set: string[]) {
  const document = await JobDocument.read(scratch.write('job.yaml', JOB), { set });
  return withJob(document, document.parse(jobSchema), async (job) => job);
}

/** Three cables of the job's first shot, with nothing in their traces. */
async function writeShot(name: string, degrees: number) {
  const geometry = [0, 100, 300].flatMap((y) =>
    [375, 350, 325, 300, 0].map((x) => ({
      source: onMap({ x: 400, y: 125, elevation: -20 }, degrees),
      receiver: onMap({ x, y, elevation: -20 }, degrees),
      delay: 0,
    })),
  );
  await writeSegy(scratch.path(name), { sampleCount: 8, dt: 0.004, values: new Float32Array(120), geometry });
}

test("a survey of several cables, turned by 37° at UTM coordinates, gives the unturned survey's image", async () => {
  await run('model', [], {}, JOB);
  const traces = await readSegy(scratch.path('job.out/data-p.sgy'));
  const geometry = traces.headers
    .map((header) => locate(header, 'm'))
    .map(({ source, receiver }) => ({ source: onMap(source), receiver: onMap(receiver), delay: 0 }));
  await writeSegy(scratch.path('turned.sgy'), { ...traces, geometry });
  await run('rtm', [], {}, JOB);
  const set = [
    ...fromFile('turned.sgy'),
    `model.map={ ${CORNER} }`,
    'segy=true',
    'pictures.at={ z: 180, y: 200 }',
  ];
  const report = await run('rtm', set, { output: scratch.path('turned') }, JOB);

  const [plain, cube] = [
    await readNpy(scratch.path('job.out/rtm-vp.npy')),
    await readGrid(scratch.path('turned/rtm-vp.sgy')),
  ];
  expect(relativeError(cube.values, plain.values)).toBeLessThan(0.01);
  const map = { easting: EASTING, northing: NORTHING, azimuth: expect.closeTo(53, 2) };
  expect(report).toMatch(/x runs at azimuth (53|52\.99)/);
  expect(cube).toMatchObject({ spacing: [20, 25, 20], origin: [0, 0, 0], map });
  expect(await loadModel(scratch.path('turned/rtm-vp.npz'))).toMatchObject({
    map,
    parameters: { vp: { values: cube.values } },
  });
  const last = locate((await readSegy(scratch.path('turned/rtm-vp.sgy'))).headers.at(-1), 'm').receiver;
  const corner = onMap({ x: 500, y: 325 });
  expect(Math.hypot(last.x - corner.x, last.y - corner.y)).toBeLessThan(0.02);
  for (const name of ['rtm.png', 'rtm-fit.png'])
    expect(readFileSync(scratch.path('turned', name)).toString('latin1', 1, 4)).toBe('PNG');
});

test.each([0, 37, 127, 180, 250, 300])(
  'the headers of a survey turned by %d° give its azimuth and its points',
  async (degrees) => {
    await writeShot('shot.sgy', degrees);
    const { model, survey } = await load(...fromFile('shot.sgy'), `model.map={ ${CORNER} }`);
    expect(model.map.azimuth).toBeCloseTo((450 - degrees) % 360, 2);
    const near = (x, y) => ({ x: expect.closeTo(x, 1), y: expect.closeTo(y, 1), z: 20 });
    expect(survey.sources.p.positions).toEqual([[near(400, 125)]]);
    expect(survey.receivers.p.positions[0].at(-1)).toEqual(near(0, 300));
  },
);

test('a crop moves nothing on the map, and the command model writes places on the map', async () => {
  const set = [`model.map={ ${CORNER}, azimuth: 53 }`, 'model.steps=[{ crop: { x: [100, 500] } }]'];
  await run('model', [...set, 'survey.sources.x=400', 'survey.wavelet.length=8'], {}, JOB);
  const { source } = locate((await readSegy(scratch.path('job.out/data-p.sgy'))).headers[0], 'm');
  const { x, y } = onMap({ x: 400, y: 125 });
  expect([source.x, source.y]).toEqual([expect.closeTo(x, 1), expect.closeTo(y, 1)]);
});

test('a table of the ground is on the map too', async () => {
  const rows = [0, 500].flatMap((x) => [0, 325].map((y) => onMap({ x, y, z: x / 50 })));
  scratch.write('ground.csv', ['x,y,z', ...rows.map(({ x, y, z }) => [x, y, z].join())].join('\n'));
  const { config } = await load(`model.map={ ${CORNER}, azimuth: 53 }`, 'config.ground=ground.csv');
  expect(config.ground[5][10]).toBeCloseTo(4, 6);
});

test('horizontal components from headers bring a warning that they follow the grid', async () => {
  await writeShot('shot.sgy', 37);
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  await load(...fromFile('{ vx: shot.sgy }'), `model.map={ ${CORNER} }`);
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(/vx will follow the model's axes/));
  warn.mockRestore();
});

describe('a cube in SEG-Y', () => {
  const cube = { shape: [4, 14, 26], values: new Float32Array(4 * 14 * 26).fill(2000) };
  const model = (rest: string) => ['truth=', 'observed=', `model={ ${rest} }`];

  /** As another program would: with positions, but no text of ours. */
  async function writeForeign(side = 1) {
    const locations = Array.from({ length: 14 * 26 }, (_, at) =>
      onMap({ x: 20 * (at % 26), y: side * 25 * Math.floor(at / 26), elevation: 0 }),
    );
    await writeSegyGrid(scratch.path('ours.sgy'), cube, { spacing: 1, locations });
    await writeSegy(scratch.path('vp.sgy'), await readSegy(scratch.path('ours.sgy')), {
      text: 'C 1 VELOCITY',
    });
  }

  test('of ours keeps its map through convert, info and a job', async () => {
    const map = { easting: EASTING, northing: NORTHING, azimuth: 53 };
    await writeSegyGrid(scratch.path('vp.sgy'), cube, { spacing: [20, 25, 20], map });
    await runCommand(scratch, 'convert vp.sgy vp.npz --parameter vp');
    await runCommand(scratch, 'convert vp.npz again.sgy');
    expect(await runCommand(scratch, 'info again.sgy')).toMatch(
      /northing 6543210.98 m; x runs at azimuth 53°/,
    );
    expect((await load(...model('vp: again.sgy'))).model.map).toEqual(map);
  });

  test('of another program gives the map if the job asks, whatever its window', async () => {
    await writeForeign();
    const file = '{ file: vp.sgy, window: { y: [2, 14] }, every: [1, 2, 1] }';
    const { map, origin } = (await load(...model(`vp: ${file}, spacing: [20, 50, 20], map: headers`))).model;
    expect(origin).toEqual([0, 50, 0]);
    expect(Object.values(map)).toEqual([EASTING, NORTHING, 53].map((value) => expect.closeTo(value, 1)));
    expect((await load(...model('vp: vp.sgy, spacing: [20, 25, 20]'))).model.map).toBeUndefined();
  });

  test('is refused if its positions belie the spacing, or mirror the grid', async () => {
    await writeForeign();
    await expect(load(...model('vp: vp.sgy, spacing: 20, map: headers'))).rejects.toThrow(
      /are 25 m apart along y/,
    );
    await writeForeign(-1);
    await expect(load(...model('vp: vp.sgy, spacing: [20, 25, 20], map: headers'))).rejects.toThrow(
      /clockwise/,
    );
  });
});

test.each([
  [[`model.map={ ${CORNER} }`], /model.map.azimuth is missing/],
  [['model.map=headers'], /no parameter is a cube/],
  [[`model={ shape: [9, 9], spacing: 20, vp: 2000, map: { ${CORNER}, azimuth: 3 } }`], /only a 3D model/],
  [[`model.map={ ${CORNER}, azimuth: 53 }`, `truth.map={ ${CORNER}, azimuth: 54 }`], /Give both one map/],
  [['pictures.at={ y: 400 }'], /pictures.at.y must be a number from 0 to 325/],
  [['pictures.shot=2'], /pictures.shot must be a whole number from 0 to 1/],
])('the plan of a job with %j is refused', async (set, message) => {
  await expect(run('plan', set, {}, JOB)).rejects.toThrow(message);
});
