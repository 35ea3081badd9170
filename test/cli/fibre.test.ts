// A fibre keeps its gauge and its directions through everything that carries a survey.
import * as tf from '@tensorflow/tfjs';
import { elastic, encodeShots, loadRecording, models, recording, save, selectShots } from 'tfjs-wave';
import { summary, surveys, wavelets } from 'tfjs-wave';
import { dot, norm, relativeError } from '../support/compare';
import { expectRefusal } from '../support/errors';
import { runCommand } from './support-commands';
import { load, run, scratch } from './support-jobs';

const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
const wavelet = wavelets.ricker({ frequency: 20, length: 80, dt: 0.002 });
const path = [
  { x: 100, z: 20 },
  { x: 150, z: 20 },
  { x: 150, z: 20 },
  { x: 150, z: 70 },
];
const options = { sources: { x: [40, 90], z: 60 }, receivers: { path, spacing: 20 }, gauge: 20, wavelet };
const rock = (origin = [0, 0], columns = 22) =>
  models.create({ vp: 2000, vs: 1100, rho: 2000 }, { shape: [12, columns], spacing: 10, origin });

test('surveys.fibre lays channels along a path, as far as their gauges fit', () => {
  const [across, down] = [{ x: 1 }, { z: 1 }];
  expect(surveys.fibre(options).receivers).toEqual({
    strainRate: {
      gauge: 20,
      positions: [
        [
          { x: 110, z: 20, direction: across },
          { x: 130, z: 20, direction: across },
          { x: 150, z: 20, direction: across, bends: [{ at: 0, direction: down }] },
          { x: 150, z: 40, direction: down },
          { x: 150, z: 60, direction: down },
        ],
      ],
    },
  });
  const late = surveys.fibre({ ...options, receivers: { path, spacing: 50, start: 54 } });
  expect(late.receivers.strainRate.positions).toEqual([
    [{ x: 150, z: 24, direction: down, bends: [{ at: -4, direction: across }] }],
  ]);
  const refused = (changes, message: RegExp) =>
    expectRefusal(() => surveys.fibre({ ...options, ...changes }), 'INVALID_ARGUMENT', message);
  refused({ gauge: 120 }, /path is 100 m long.*ends at 120 m/);
  refused({ gauge: undefined }, /gauge must be a positive number/);
  refused({ receivers: { path: path.slice(1, 3), spacing: 5 } }, /at least two different points/);
  refused({ sources: { x: 40, y: 0, z: 60 } }, /path\[0\].y must be a finite number/);
  refused({ receiverFields: ['vz'] }, /receiverFields must be a list with 'strainRate'/);
});

test('other builders take a gauge and a direction, and a model must hold whole gauges', () => {
  const { receivers } = surveys.streamer({
    ...{ sources: { x: 100, z: 20 }, receivers: { offset: [-95, -50], z: 30 }, within: rock(), wavelet },
    ...{ receiverFields: ['p', 'strainRate'], gauge: 20, direction: { x: 1 }, winding: 0.5 },
  });
  expect(receivers).toEqual({
    p: { positions: [[5, 50].map((x) => ({ x, z: 30 }))] },
    strainRate: { positions: [[{ x: 50, z: 30, direction: { x: 1 }, winding: 0.5 }]], gauge: 20 },
  });
  const survey = surveys.fibre({ ...options, sources: { x: 120, z: 60 } });
  expect(surveys.place(survey, rock([0, 100])).receivers.strainRate).toMatchObject({
    gauge: 20,
    positions: [[10, 30, 50, 50, 50].map((x) => ({ x, direction: expect.anything() }))],
  });
  expectRefusal(() => surveys.place(survey, rock([0, 105])), 'POINT_OUTSIDE_MODEL', /gauge of .* x is 100 m/);
});

test('shots are selected, blended, migrated and saved with their fibre', async () => {
  const survey = surveys.fibre({ ...options, winding: 0.4 });
  const wave = elastic({ spacing: 10, dt: 0.002, boundary: { width: 6 } });
  const model = models.tensors(rock(), 'vp', 'vs', 'rho');
  const { data } = wave.forward(model, survey);
  expect(selectShots(survey, [1]).receivers).toEqual(survey.receivers);
  const blend = encodeShots(survey, data, { seed: 1 });
  expect(
    relativeError(wave.forward(model, blend.survey).data.strainRate, blend.data.strainRate),
  ).toBeLessThan(1e-4);

  const vs = tf.randomUniform([10, 20], 0, 20, 'float32', 1).pad([
    [1, 1],
    [1, 1],
  ]);
  const scattered = wave.born(model, { vs }, survey).data.strainRate;
  const unit = scattered.div(norm(scattered));
  const { image } = wave.rtm(model, survey, { strainRate: unit }, { parameter: 'vs' });
  expect(dot(image, vs) / dot(scattered, unit)).toBeCloseTo(1, 2);

  await save(scratch.path('data.npz'), recording({ dt: 0.002, data, survey }));
  const loaded = await loadRecording(scratch.path('data.npz'));
  expect(loaded.survey.receivers).toEqual(survey.receivers);
  expect(summary(loaded)).toMatch(/strainRate receivers +5 .*; gauge 20 m, winding 0.4 rad, 1 bent/);
  const printed = await runCommand(scratch, 'convert data.npz line.csv');
  expect(printed + String(warn.mock.calls)).toMatch(/keep the survey for their gauge and directions/);
});

test('a job reads the data of a fibre from each format that it writes', async () => {
  const shared = 'gauge: 60, wavelet: { frequency: 8, length: 90 }';
  const job = [
    'equation=acoustic',
    'model.layers=[{ top: 0, vp: 2000, rho: 2000 }]',
    `survey={ kind: fibre, sources: [[{ x: 300, z: 100 }]], ${shared},
      receivers: { path: [{ x: 450, z: 40 }, { x: 450, z: 340 }], spacing: 40 } }`,
  ];
  const observe = (...changes: string[]) =>
    load([...job, ...changes], async ({ survey, observed }) => ({
      receivers: survey.receivers,
      traces: (await observed([0])).strainRate.dataSync(),
    }));
  const expected = await observe();
  expect(expected.traces.some(Boolean)).toBe(true);
  for (const format of ['segy', 'npy']) await run('model', job, { format, output: scratch.path(format) });
  expect(await observe('observed=npy/data-strainRate.npy')).toEqual(expected);
  const segy = 'observed=segy/data-strainRate.sgy';
  expect(await observe(segy)).toEqual(expected);
  expect(await observe(segy, `survey={ kind: headers, direction: { z: 1 }, ${shared} }`)).toEqual(expected);
});
