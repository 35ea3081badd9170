import * as tf from '@tensorflow/tfjs';
import { join } from 'node:path';
import { acoustic, loadModel, loadRecording, loadSurvey, models, plot, readNpz, recording } from 'tfjs-wave';
import { ricker, save, selectShots, summary, surveys } from 'tfjs-wave';
import { findLineAzimuth } from '../../src/models/map';
import { relativeError, valuesOf } from '../support/compare';
import { scratchFolder } from '../support/scratch';

const scratch = scratchFolder();
/** x runs north, and so y west. */
const map = { easting: 512000, northing: 6543000, azimuth: 0 };
const block = models.create({ vp: 2000, rho: 1000 }, { shape: [3, 4, 5], spacing: 100, map });
const wavelet = tf.tensor([0, 1, 0]);
const near = (entries: object) =>
  Object.fromEntries(Object.entries(entries).map(([key, value]) => [key, expect.closeTo(value, 6)]));
const onMap = (options = {}) => ({
  ...surveys.create({
    sources: [[{ x: 511900, y: 6543300, z: 10 }]],
    receivers: [[{ x: 511800, y: 6543100, z: 50 }]],
    wavelet,
    ...options,
  }),
  origin: [0, 0, 0],
});

describe('a model on the map', () => {
  test('converts points both ways, with the directions of a fibre', () => {
    const point = {
      x: 511900,
      y: 6543300,
      z: 7,
      direction: { x: 1 },
      bends: [{ at: 1, direction: { y: 1, z: 1 } }],
    };
    const [own] = models.fromMap(block, [point]);
    expect(own).toEqual({
      ...near({ x: 300, y: 100, z: 7 }),
      direction: near({ x: 0, y: -1, z: 0 }),
      bends: [{ at: 1, direction: near({ x: 1, y: 0, z: 1 }) }],
    });
    expect(models.toMap(block, [own])[0]).toMatchObject(near({ x: 511900, y: 6543300 }));
  });

  test('keeps its map through every operation, and loses it only when told', () => {
    const cropped = models.crop(block, { x: [100, 400] });
    const changed = models.gardner(
      models.smoothBelow(models.resample(cropped, { spacing: 50 }), { sigma: 50 }),
    );
    expect([changed.map, changed.origin]).toEqual([map, [0, 0, 100]]);
    expect(models.update(block, {}, { map: undefined })).not.toHaveProperty('map');
    expect(summary(block)).toMatch(
      /map +x = y = 0 at easting 512000 m, northing 6543000 m; x runs at azimuth 0°/,
    );
  });

  test('takes a survey that knows its place, and gives it back to an unturned model', () => {
    const placed = surveys.place(onMap(), models.crop(block, { x: [100, 400] }));
    expect(selectShots(placed, [0])).toMatchObject({
      ...{ origin: [0, 0, 100], map },
      sources: { p: { positions: [[near({ x: 200, y: 100, z: 10 })]] } },
    });
    const unturned = models.update(block, {}, { map: undefined, origin: [0, 6543000, 511600] });
    const back = surveys.place(placed, unturned);
    expect([back.map, back.receivers.p.positions]).toEqual([undefined, [[near({ x: 200, y: 100, z: 50 })]]]);
  });

  test.each([
    { receiverFields: ['vx'] },
    { receiverFields: ['txz'] },
    { sourceField: 'vy' },
    { sourceField: 'moment', tensor: { xx: 1 } },
    { sourceField: 'moment', tensor: { xz: 1 } },
    { sources: [[{ x: 511900, y: 6543300, z: 10, dipole: 'x' }]] },
  ])('refuses to turn a survey with %j', (options) => {
    expect(() => surveys.place(onMap(options), block)).toThrow(
      /points along the axes of a grid at azimuth 90°/,
    );
    const shifted = models.update(block, {}, { map: { easting: 511600, northing: 6543000, azimuth: 90 } });
    expect(surveys.place(onMap(options), shifted).map.easting).toBe(511600);
  });

  test('turns a survey of vertical fields and an explosion', () => {
    const options = { sourceField: 'moment', tensor: { xx: 1, yy: 1, zz: 2 }, receiverFields: ['vz', 'szz'] };
    expect(surveys.place(onMap(options), block).map).toEqual(map);
  });

  test('gives a fibre the data that it has on an unturned grid', () => {
    // The channels must be over eight cells from the source, or their interpolation would overlap its own.
    const grid = { shape: [25, 33, 33], spacing: 5 };
    const plain = models.create({ vp: 2000, rho: 1000 }, grid);
    // The same middle, with the grid turned by 37°.
    const [cos, sin] = [Math.cos, Math.sin].map((of) => 80 * of((37 * Math.PI) / 180));
    const turned = models.update(
      plain,
      {},
      { map: { easting: 80 - cos + sin, northing: 80 - sin - cos, azimuth: 53 } },
    );
    const fibre = surveys.fibre({
      sources: { x: 55, y: 70, z: 60 },
      receivers: { path: [[100, 50], [110, 90], [85, 115]].map(([x, y]) => ({ x, y, z: 60 })), spacing: 10 }, // prettier-ignore
      ...{ gauge: 10, wavelet: ricker({ frequency: 12, length: 110, dt: 0.002 }) },
    });
    const wave = acoustic({ spacing: 5, dt: 0.002, boundary: { width: 10 }, threads: 1 });
    const [expected, found] = [plain, turned].map((model) =>
      valuesOf(wave.forward(model, surveys.place(surveys.place(fibre, plain), model)).data.strainRate),
    );
    expect(relativeError(found, expected)).toBeLessThan(0.01);
  });

  test.each([
    ['model', 2, () => block, loadModel],
    ['survey', 3, () => surveys.place(onMap(), block), loadSurvey],
    [
      'recording',
      3,
      () => recording({ dt: 0.5, data: { p: tf.ones([1, 1, 3]) }, survey: surveys.place(onMap(), block) }),
      loadRecording,
    ],
  ] as const)('a %s with a map is saved in version %d, and comes back', async (kind, version, make, load) => {
    await save(scratch.path('a.npz'), make());
    expect((await readNpz(scratch.path('a.npz'))).arrays.version.values[0]).toBe(version);
    for (const path of [scratch.path('a.npz'), join(__dirname, 'saved', `${kind}-${version}.npz`)])
      expect(summary(await load(path))).toBe(summary(make()));
    expect(summary(make())).toMatch('azimuth 0°');
  });

  test('a model without one is saved as earlier releases read it, and may have a parameter of that name', async () => {
    const model = models.create({ map: 1, azimuth: 2 }, { shape: [2, 2, 2], spacing: 1 });
    await save(scratch.path('a.npz'), model);
    expect((await readNpz(scratch.path('a.npz'))).arrays.version.values[0]).toBe(1);
    expect(await loadModel(scratch.path('a.npz'))).toEqual(model);
  });

  test('is drawn under a survey that lies on the map', () => {
    const [found, expected] = [onMap(), surveys.place(onMap(), block)].map((own) => plot.survey(own, block));
    expect(found.png.equals(expected.png)).toBe(true);
    expect(found.height).toBeGreaterThan(plot.slices(models.update(block, {}, { map: undefined })).height);
  });

  test.each([
    [{ shape: [3, 3], map }, /only a 3D model/],
    [{ shape: [3, 3, 3], map: { easting: 0, northing: 0 } }, /map.azimuth must be/],
    [{ shape: [3, 3, 3], map: { ...map, x: 1 } }, /unknown key 'x'/],
  ])('refuses %j', (options, message) => {
    expect(() => models.create({ vp: 1 }, { spacing: 1, ...options })).toThrow(message);
  });
});

test('the azimuth of lines survives whole metres, lines that run both ways, and gaps', () => {
  const [east, north] = [Math.sin, Math.cos].map((of) => of((53 * Math.PI) / 180));
  const line = (across: number) =>
    Array.from({ length: 120 }, (_, k) => 25 * (k < 50 ? k : k + 9)).map((along) => ({
      x: Math.round(along * east - across * north),
      y: Math.round(along * north + across * east),
    }));
  expect(findLineAzimuth([[...line(0), ...line(30).reverse(), ...line(200)]]) % 180).toBeCloseTo(53, 1);
  expect(findLineAzimuth([[{ x: 1, y: 1 }, { x: 1, y: 1 }]])).toBeUndefined(); // prettier-ignore
});

describe('builders', () => {
  const list = (survey, role: string) =>
    survey[role].p.positions.map((own) => own.map(({ x, y, z }) => [x, y, z]));

  test('a streamer fires its sources in turn, and tows its cables beside the sail line', () => {
    const options = {
      sources: { x: [100, 200, 300], y: [50, 280], crossline: [-10, 10], z: 5 },
      receivers: { offset: [-50, -150], crossline: [-30, 30], z: [7, 8] },
      wavelet,
    };
    const survey = surveys.streamer(options);
    expect(list(survey, 'sources').flat().join(' ')).toBe(
      '100,40,5 200,60,5 300,40,5 100,270,5 200,290,5 300,270,5',
    );
    expect(list(survey, 'receivers')[1].join(' ')).toBe('150,20,7 50,20,8 150,80,7 50,80,8');
    const within = surveys.streamer({ ...options, within: block });
    expect([within.map, list(within, 'receivers').map(({ length }) => length)]).toEqual([
      map,
      [2, 4, 4, 1, 2, 2],
    ]);
    expect(() => surveys.streamer({ ...options, sources: { x: 1, z: 1 } })).toThrow(
      /sources.y must be .* receivers.crossline/,
    );
  });

  test('a well is a span in z or a path, along which points lie at even measured depths', () => {
    const path = [{ x: 0, y: 5, z: 0 }, { x: 0, y: 5, z: 100 }, { x: 60, y: 5, z: 180 }]; // prettier-ignore
    const receivers = [{ path, spacing: 50, start: 50 }, { x: 9, y: 8, z: { from: 10, to: 20, count: 2 } }]; // prettier-ignore
    const survey = surveys.vsp({ sources: { x: [1, 2], y: [3, 4], z: 0 }, receivers, wavelet });
    expect(list(survey, 'sources').flat().join(' ')).toBe('1,3,0 2,3,0 1,4,0 2,4,0');
    expect(list(survey, 'receivers')[0].join(' ')).toBe('0,5,50 0,5,100 30,5,140 60,5,180 9,8,10 9,8,20');
    const flat = { path: path.map(({ x, z }) => ({ x, z })), spacing: 200 };
    const across = surveys.crosswell({ sources: flat, receivers: { x: 90, z: [1, 2] }, wavelet });
    expect(across.sources.p.positions).toEqual([[{ x: 0, z: 0 }], [{ x: 60, z: 180 }]]);
    expect(() => surveys.crosswell({ sources: { ...flat, start: 201 }, receivers: flat, wavelet })).toThrow(
      /sources.start must be a number from 0 to 200/,
    );
  });
});
